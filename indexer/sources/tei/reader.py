"""Reads a TEI file, and frees each part of it once that is written."""

import itertools
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from prelca_engine import SourceError
from prelca_engine.format.tree.events import EventWriter
from prelca_engine.segments.documents import Pairs

from ..options import Options
from ..warnings import Warnings
from ..xml.parsing import estimated_nodes, parse
from .content import Content
from .header import header_fields
from .paths import SourcePaths
from .rivals import Certainties, gather_rivals
from .writer import Writer

MOST_BYTES = 500_000_000
MOST_NODES = 1_000_000  # elements and attributes that are held at once
STEP = 4000  # nodes that are parsed between two tries to write some; more after a failed try

_FAR_REACHING = re.compile(rb"[<:](alt|certainty)[\s/]")


class _Packed:
    """A file's chunks, compressed in memory so that they can be read more than once.

    That is needed because an alt or a certainty anywhere can name any element.
    """

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._packed: list[bytes] = []
        self.has: set[bytes] = set()  # which of the names alt and certainty the file has
        size, last = 0, b""
        for chunk in chunks:
            size += len(chunk)
            if size > MOST_BYTES:
                raise SourceError("it is over the limit of 500 MB for TEI. Split it")
            self._packed.append(zlib.compress(chunk, 1))
            self.has.update(_FAR_REACHING.findall(last + chunk))
            last = (last + chunk)[-16:]

    def __iter__(self) -> Iterator[bytes]:
        return map(zlib.decompress, self._packed)


def _unfinished(root: Any) -> list[Any]:
    """Returns the elements that the parser may still be in, from the root down."""
    path = [root]
    while len(path[-1]):
        path.append(path[-1][-1])
    return path


class _Stream:
    """A writer of a TEI file's node events, which follows the XML tree as the parser grows it.

    Of each element, only the last child is unfinished. An element is written whole, unless it is
    still unfinished after two tries. It is then opened, and written a few children at a time.
    """

    def __init__(self, events: EventWriter, content: Content, paths: SourcePaths) -> None:
        self._events, self._content, self._paths = events, content, paths
        self._writer = Writer(events, content, paths)
        self._opened: list[Any] = []
        self._unfinished: list[Any] = []  # the elements that were unfinished at the last try

    def _close(self, depth: int) -> None:
        """Writes the rest of the opened elements from `depth` on, which the parser has finished."""
        while len(self._opened) > depth:
            element = self._opened.pop()
            self._writer.content(element)
            self._events.close()
            if self._opened:
                self._opened[-1].text = element.tail
                self._paths.free(self._opened[-1], 1)

    def write_some(self, root: Any) -> None:
        """Writes and frees as much of the XML tree as can be written before the parser goes on."""
        unfinished = _unfinished(root)
        earlier, self._unfinished = self._unfinished, unfinished
        self._close(sum(one in unfinished for one in self._opened))
        for depth, (element, last) in enumerate(itertools.pairwise(unfinished)):
            if depth == len(self._opened):
                if element not in earlier or (depth and not self._content.ends_the_text(element)):
                    return
                self._writer.open(element, element.getparent())
                self._opened.append(element)
            elif depth < len(self._opened) - 1:
                continue
            if (cut := self._content.last_cut(element)) is not None:
                self._writer.content(element, cut)
                element.text = None
                self._paths.free(element, element.index(cut))
            if cut is not last:
                return

    def finish(self, root: Any) -> None:
        self._close(0) if self._opened else self._writer.element(root, None)


def read_tei(
    chunks: Iterator[bytes],
    options: Options,
    events: EventWriter,
    flush: Callable[[], object],
    warnings: Warnings,
) -> Pairs:
    """Writes a TEI document as node events, and returns the fields from its header."""
    packed, paths = _Packed(chunks), SourcePaths()
    certainties = Certainties(iter(packed) if b"certainty" in packed.has else None)
    content, has_alt = Content(options, certainties, warnings), b"alt" in packed.has
    stream = _Stream(events, content, paths)
    start: Any = None  # an instruction of ours, which leads to the tree
    fields: Pairs | None = None

    def counted() -> Iterator[bytes]:
        nonlocal fields
        yield b"<?prelca start?>"
        held = tried = 0
        for chunk in packed:
            root = None if start is None else start.getroottree().getroot()
            is_due = held >= min(4 * tried + STEP, MOST_NODES)
            if is_due and root is not None and not has_alt:
                if fields is None:  # before the header is freed
                    fields = header_fields(root, warnings, _unfinished(root))
                before = paths.freed
                stream.write_some(root)
                flush()
                tried = held = held if paths.freed == before else 0
            if held > MOST_NODES:
                part = "a TEI file with alt" if has_alt else "one run of a TEI file's text"
                raise SourceError(
                    f"{part} is over the limit of {MOST_NODES:,} elements and attributes"
                )
            held += estimated_nodes(chunk)
            yield chunk

    # MOST_NODES also bounds input that gives no node, so each chunk counts as progress.
    for _, instruction in parse(counted(), ("pi",), between=lambda: True):
        start = instruction if start is None else start
    root = start.getroottree().getroot()
    fields = header_fields(root, warnings) if fields is None else fields
    if has_alt:
        paths.remember(root)
        gather_rivals(root, content.is_inline, warnings)
    stream.finish(root)
    warnings.count(
        "certainty",
        certainties.unused(),
        "certainty element(s) assert a reading that is not indexed. Only a word counts, for a "
        "target that stands inside a sentence.",
    )
    flush()
    return fields
