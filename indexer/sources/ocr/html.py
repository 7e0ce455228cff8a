"""lxml's HTML parser, for hOCR: much of it is not well-formed XML."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from prelca_engine import SourceError

from ..text import CHUNK, Text
from ..xml.parsing import explained

# HTML ignores the slash of XHTML's <title/>, and would take the rest of the file for the title.
_EMPTY = re.compile(r"""<([A-Za-z][\w:-]*+)((?:[^<>"'/]++|"[^"<]*+"|'[^'<]*+'|/(?!>))*+)/>""")
_END = re.compile(r"</(?:html|body)\s*>|</div\s*>\s*\Z", re.IGNORECASE)
_TAIL = 1 << 12
_MOST_HELD = 1 << 20


def _whole_tags(text: Text) -> Iterator[str]:
    held = ""
    head = (text.head[at : at + CHUNK] for at in range(0, len(text.head), CHUNK))
    for chunk in itertools.chain(head, text.rest()):
        held += chunk
        cut = held.rfind("<")
        if cut < 0 or len(held) - cut > _MOST_HELD:
            cut = len(held)
        yield held[:cut]
        held = held[cut:]
    yield held


def ended_elements(text: Text, tags: tuple[str, ...]) -> Iterator[Any]:
    """Yields elements of these names as they end, and last the root."""
    parser = etree.HTMLPullParser(
        ("end",), tag=tags, encoding="utf-8", no_network=True, remove_comments=True
    )
    tail = ""
    for chunk in _whole_tags(text):
        tail = (tail + chunk).rstrip()[-_TAIL:]
        parser.feed(_EMPTY.sub(r"<\1\2></\1>", chunk).encode("utf-8", "replace"))
        yield from (element for _, element in parser.read_events())
    # The parser would close whatever is open, and so hide that a file was cut short.
    if not _END.search(tail):
        raise SourceError("it seems cut short: it ends with no </html>, </body> or </div>")
    try:
        root = parser.close()
    except etree.XMLSyntaxError as error:
        raise SourceError(f"it is not HTML: {error}") from None
    for entry in parser.feed_error_log.filter_from_fatals():
        raise explained(entry)
    yield from (element for _, element in parser.read_events())
    yield root
