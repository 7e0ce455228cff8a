"""A TEI element's content as a reader takes it: running text, rival readings, and elements."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from prelca_engine import SourceError

from ..probability import parse_probability
from .words import (
    JOIN,
    MOST_READINGS,
    NOTHING,
    Choice,
    Piece,
    Reading,
    by_words,
    followed,
    size,
)

CERTAINTIES = {"high": 0.8, "medium": 0.5, "low": 0.2}
FLOOR = 0.01  # for a reading to which the others leave nothing

# The markup that stands inside a sentence.
_INLINE = frozenset(
    """abbr add am anchor att c caesura cl code corr damage del distinct emph ex expan foreign g gi
    gloss handShift hi ident lem m mentioned mod orig pc phr q rdg redo ref reg restore retrace
    rhyme said secl seg sic soCalled supplied surplus undo unclear val w""".split()  # noqa: SIM905
)
# These do too. Elsewhere, as in a header, they are fields.
_NAMES = frozenset(
    """addName bloc country date district forename genName geogName measure name nameLink num
    orgName persName placeName region roleName rs settlement surname term time
    title""".split()  # noqa: SIM905
)
_SENTENCES = {"p", "ab", "l", "s", "u", "head", "line", "quote"}
_WORDS = _NAMES | {"w"}  # two of these are two words, even with no space between them
_BREAKS = {"lb", "pb", "cb", "gb", "milestone", "space"}
# The sentence runs on past these.
_ASIDES = {"note", "fw", "figure", "stage", "wit", "witDetail", "alt", "altGrp", "ptr", "index"}
_FORMS = {"choice", "subst", "app", "rdgGrp"}
_PAIRS = {("del", "add"), ("add", "del"), ("am", "ex")}  # two forms, even with no subst around them
_STRUCK = {"del", "surplus"}
_RIVALS = {"unclear", "seg"}


def name_of(element: Any) -> str:
    """A comment or an instruction has none."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Any) -> list[Any]:
    return list(element.iterchildren("*"))


def shares(options: Sequence[Any]) -> list[float]:
    """By their `cert`. Those without share what is left, and a sum above 1 is scaled down."""
    given: list[float | None] = []
    for option in options:
        cert = option.get("cert", "").strip()
        try:
            known = cert in ("", "unknown", *CERTAINTIES)
            given.append(CERTAINTIES.get(cert) if known else parse_probability(cert))
        except SourceError as error:
            raise SourceError(
                f"line {option.sourceline}: {error}, or high, medium or low"
            ) from None
    left = max((1 - sum(filter(None, given))) / max(given.count(None), 1), FLOOR)
    filled = [left if share is None else share for share in given]
    return [share / max(sum(filled), 1) for share in filled]


def _is_word_at(element: Any, side: int) -> bool:
    """Whether its start (0) or its end (-1) is that of a name or a w."""
    while name_of(element) not in _WORDS:
        if len(element) == 0 or (element[-1].tail if side else element.text):
            return False
        element = element[side]
    return True


def _starts_a_word(element: Any) -> bool:
    before = next(element.itersiblings("*", preceding=True), None)
    if before is None or before.tail or element.get("part") in ("M", "F"):
        return False
    return _is_word_at(before, -1) and _is_word_at(element, 0)


def _is_inside_a_word(element: Any) -> bool:
    before = element.getprevious()
    text = (element.getparent().text if before is None else before.tail) or ""
    return text[-1:].isalnum() or (element.tail or "")[:1].isalnum()


def _require_few(readings: int, element: Any) -> None:
    if readings > MOST_READINGS:
        raise SourceError(
            f"line {element.sourceline}: nested choices pass the limit of {MOST_READINGS} readings"
        )


def _all_of(options: list[Choice], element: Any) -> Choice:
    """Each option holds, in whichever way it reads."""
    _require_few(math.prod(map(len, options)), element)
    return [
        Reading(
            tuple(dict.fromkeys(form for one in each for form in one.forms)) or ("",),
            math.prod(one.probability for one in each),
        )
        for each in itertools.product(*options)
    ]


class Content:
    def __init__(self, inline: Sequence[str]) -> None:
        self._inline = _INLINE.union(inline)

    def is_inline(self, element: Any) -> bool:
        return name_of(element) in self._inline or name_of(element) in _NAMES

    def _vanishing(self, parent: Any) -> frozenset[str]:
        name = name_of(parent)
        if name in _SENTENCES or name in self._inline or name in _NAMES:
            return self._inline | _NAMES
        if any(text and not text.isspace() for text in (parent.text, *(c.tail for c in parent))):
            return self._inline | (_NAMES - {"title"})  # that of a citation stays a field
        return self._inline

    def _flat(self, element: Any, asides: list[Any]) -> Iterator[Piece]:
        yield element.text or ""
        vanishing = self._vanishing(element) if len(element) else self._inline
        for child in (left := iter(element)):
            name, after = name_of(child), None if child.tail else child.getnext()
            if name in _BREAKS:
                yield JOIN if child.get("break") == "no" else " "
                asides += children(child)
            elif name in _ASIDES:
                yield " " * (name == "stage")
                asides.append(child)
            elif name in _FORMS and children(child):
                yield self._whole(child, asides)
            elif after is not None and (name, name_of(after)) in _PAIRS:
                yield _all_of([self._whole(one, asides) for one in (child, after)], child)
                child = next(left)
            elif name in _STRUCK and _is_inside_a_word(child):
                yield _all_of([self._whole(child, asides), NOTHING], child)
            elif name in vanishing:
                yield " " * _starts_a_word(child)
                yield from self._flat(child, asides)
            elif name:
                yield child
            yield child.tail or ""

    def _whole(self, element: Any, asides: list[Any]) -> Choice:
        """All that it may read."""
        if name_of(element) in _FORMS:
            return self._choice(element, asides)
        whole = NOTHING
        for piece in self._flat(element, asides):
            if not isinstance(piece, list):
                text = piece if isinstance(piece, str) else f" {' '.join(piece.itertext())} "
                piece = [Reading((text,), 1)]
            _require_few(size(whole) * size(piece), element)
            whole = followed(whole, piece)
        return whole

    def _choice(self, element: Any, asides: list[Any]) -> Choice:
        options = [child for child in children(element) if name_of(child) not in _ASIDES]
        asides += [child for child in children(element) if name_of(child) in _ASIDES]
        wholes = [self._whole(option, asides) for option in options]
        rivals = element.get("exclusive") or all(name_of(option) in _RIVALS for option in options)
        if rivals and options and name_of(element) == "choice":
            pairs = zip(wholes, shares(options), strict=True)
            return [Reading(forms, p * share) for whole, share in pairs for forms, p in whole]
        return _all_of(wholes, element)

    def pieces(self, element: Any) -> Iterator[Piece]:
        """Strings, elements, and choices of whole words. Asides come after the text around them."""
        asides: list[Any] = []
        run: list[Piece] = []
        for piece in itertools.chain(self._flat(element, asides), [None]):
            if isinstance(piece, str | list):
                run.append(piece)
                continue
            yield from by_words(run)
            yield from asides + [piece] * (piece is not None)
            run.clear()
            asides.clear()
