"""Reads plain XML, and the three dialects in which a p-document can be written."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator

from prelca_engine import SourceError
from prelca_engine.format.tree.events import EventWriter

from ..options import Options
from ..text.probability import of_scaling
from .parsing import parse
from .walker import Walker

_CANDIDATE = re.compile(r"<(?:[\w.-]+:)?(?:ind|mux|prob)[\s>]", re.IGNORECASE)
_SUSPECT = re.compile(r"\s(?i:prob)\s*=")
_MARKUP = re.compile(
    r"""<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|<\?.*?(?:\?>|\Z)
    |<(?P<end>/?)(?P<name>[^\s<>/!?]++)(?P<rest>(?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+)>""",
    re.DOTALL | re.VERBOSE,
)
_REFERENCE = re.compile(r"(?i)ref$|note|^fn$|^cite$")
_VALUE = re.compile(r""""[^"]*"|'[^']*'""")


def detect_dialect(head: str) -> str | None:
    """Returns `bare` or `twente` if a document's head has that dialect's markup, and else None.

    The sign is an `ind` or `mux` with a child that has a probability, or a `prob` with such a
    `poss`.
    """
    if not ("rob" in head or "ROB" in head) or not _CANDIDATE.search(head):
        return None
    if not _SUSPECT.search(head):
        return None
    parents = [""]
    for tag in _MARKUP.finditer(head):
        if tag["end"]:
            parents = parents[:-1] or [""]
        elif tag["name"]:
            name = tag["name"].lower()
            if _SUSPECT.search(_VALUE.sub("", tag["rest"])):
                if parents[-1] in ("ind", "mux"):
                    return "bare"
                if (parents[-1], name) == ("prob", "poss"):
                    return "twente"
            if not tag["rest"].endswith("/") and len(parents) < 300:
                parents.append(name)
    return None


def _cut_words(counts: dict[str, int]) -> str | None:
    """Returns a warning of the elements whose tags stand inside words, or None.

    The mark of a note or citation does not count: it touches its word, and is no part of it.
    `counts` says how often each element's tags do.
    """
    cutting = Counter({name: n for name, n in counts.items() if not _REFERENCE.search(name)})
    if not cutting:
        return None
    names = ",".join(sorted(name for name, _ in cutting.most_common(8)))
    return (
        f"its markup stands inside words {cutting.total():,} time(s), and those are found only in "
        f"pieces. Use --inline {names} to read them whole, or else --dialect plain."
    )


def read_xml(
    chunks: Iterator[bytes],
    dialect: str | None,
    options: Options,
    writer: EventWriter,
    flush: Callable[[], object],
    warnings: dict[str, str],
) -> tuple[str, bool]:
    """Writes a plain XML document or a p-document as node events, and calls `flush` as it goes.

    Returns (the dialect that it turned out to have, whether it may hold OCR output).
    """
    walker = Walker(writer, dialect or "prxml", options.inline)

    def read(at_end: bool) -> bool:
        before = writer.count
        try:
            walker.read(at_end)
        except SourceError as error:
            line = f"line {walker.line}, " if 0 < walker.line < 65535 else ""
            raise SourceError(f"{line}in {writer.path() or 'the root'}: {error}") from None
        flush()
        return writer.count > before

    # The walker follows the tree between chunks, and so needs just one event: that of an
    # instruction of ours, which leads it there. Without element events, the parser needs no GIL.
    marked = itertools.chain([b"<?prelca start?>"], chunks)
    for _, instruction in parse(marked, ("pi",), between=lambda: read(False)):
        walker.attach(instruction)
    read(True)

    if writer.scaled:
        warnings["mux"] = of_scaling(writer.scaled)
    is_undecided = dialect is None and not walker.uncertain and "tei" not in warnings
    if is_undecided and (advice := _cut_words(walker.cut_words)):
        warnings["cut words"] = advice
    if walker.includes:
        warnings["include"] = (
            "its XInclude elements are not followed, so their text is missing. Index those files "
            "too, or join them first: xmllint --xinclude FILE"
        )
    if walker.other_kind:
        warnings["other kind"] = (
            f"its <{walker.other_kind}> elements are read as ordinary XML, so the probabilities "
            "under them may be wrong. Only the kinds ind, mux and det are known."
        )
    if walker.oddity and (dialect is None or (dialect == "prxml" and not walker.uncertain)):
        otherwise = "prxml" if walker.uncertain else "plain"
        warnings["dialect"] = (
            f"its {walker.oddity} are read as ordinary XML. If they carry probabilities, use "
            "--dialect bare or twente, or the namespace urn:prelca:prxml; if not, "
            f"--dialect {otherwise}."
        )
    return dialect or ("prxml" if walker.uncertain else "plain"), walker.may_be_ocr
