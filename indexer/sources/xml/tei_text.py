"""A TEI element's content as a reader takes it: running text, rival readings, and elements."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from prelca_engine import SourceError

from ..probability import parse_probability

CERTAINTIES = {"high": 0.8, "medium": 0.5, "low": 0.2}
FLOOR = 0.01  # for a reading to which the others leave nothing
MOST_READINGS = 256  # of one word; past this, its choices count as words of their own

# The markup that stands inside a sentence.
_INLINE = """
    abbr add addName am anchor att bloc c cl code corr country damage date del distinct district
    emph ex expan foreign forename g genName geogName gi gloss handShift hi ident lem m measure
    mentioned mod name nameLink num orgName orig pc persName phr placeName q rdg redo ref reg
    region restore retrace roleName rs said secl seg settlement sic soCalled supplied surname
    surplus term time unclear undo val w
"""
_BREAKS = {"lb", "pb", "cb", "gb", "milestone", "gap", "space", "caesura"}
_ASIDES = {
    "note",
    "fw",
    "figure",
    "alt",
    "altGrp",
    "ptr",
    "index",
}  # the sentence runs on past them
_FORMS = {"choice", "subst", "app"}
_RIVALS = {"unclear", "seg"}
_JOIN = "\0"
_AT_JOIN = re.compile(f"(?:(?<=\\w)[-\u00ad¬⸗])?\\s*{_JOIN}[\\s{_JOIN}]*")


class Reading(NamedTuple):
    forms: tuple[str, ...]  # all of which hold
    probability: float


Choice = list[Reading]  # one of them holds, or none
Piece = Any  # a string, a Choice, or an element

NOTHING = [Reading(("",), 1)]


def name_of(element: Any) -> str:
    return str(element.tag.rpartition("}")[2])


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


def _starts_a_word(element: Any) -> bool:
    """A w does so after another, also where no space stands between them."""
    before = next(element.itersiblings("*", preceding=True), None)
    if before is None or before.tail or element.get("part") in ("M", "F"):
        return False
    return name_of(element) == name_of(before) == "w"


def _size(choice: Choice) -> int:
    return sum(len(reading.forms) for reading in choice)


def _followed(first: Choice, second: Choice) -> Choice:
    return [
        Reading(
            tuple(map("".join, itertools.product(a.forms, b.forms))), a.probability * b.probability
        )
        for a, b in itertools.product(first, second)
    ]


class Content:
    def __init__(self, inline: Sequence[str]) -> None:
        self._inline = {*_INLINE.split(), *inline}

    def is_inline(self, element: Any) -> bool:
        return name_of(element) in self._inline

    def _flat(self, element: Any, asides: list[Any]) -> Iterator[Piece]:
        yield element.text or ""
        for child in element:
            name = name_of(child) if isinstance(child.tag, str) else None
            if name in _BREAKS:
                yield _JOIN if child.get("break") == "no" else " "
                asides += children(child)
            elif name in _ASIDES:
                asides.append(child)
            elif name in _FORMS and children(child):
                yield self._choice(child, asides)
            elif name in self._inline:
                yield " " * _starts_a_word(child)
                yield from self._flat(child, asides)
            elif name:
                yield child
            yield child.tail or ""

    def _whole(self, element: Any, asides: list[Any]) -> Choice:
        """All that one option may read."""
        whole = NOTHING
        for piece in self._flat(element, asides):
            if not isinstance(piece, list):
                text = piece if isinstance(piece, str) else f" {' '.join(piece.itertext())} "
                piece = [Reading((text,), 1)]
            if _size(whole) * _size(piece) > MOST_READINGS:
                raise SourceError(
                    f"line {element.sourceline}: nested choices pass the limit of "
                    f"{MOST_READINGS} readings"
                )
            whole = _followed(whole, piece)
        return whole

    def _choice(self, element: Any, asides: list[Any]) -> Choice:
        options = [child for child in children(element) if name_of(child) not in _ASIDES]
        asides += [child for child in children(element) if name_of(child) in _ASIDES]
        wholes = [self._whole(option, asides) for option in options]
        rivals = element.get("exclusive") or all(name_of(option) in _RIVALS for option in options)
        if rivals and options and name_of(element) == "choice":
            pairs = zip(wholes, shares(options), strict=True)
            return [Reading(forms, p * share) for whole, share in pairs for forms, p in whole]
        forms = (form for whole in wholes for reading in whole for form in reading.forms)
        return [Reading(tuple(dict.fromkeys(forms)) or ("",), 1)]

    def pieces(self, element: Any) -> Iterator[Piece]:
        """Strings, elements, and choices of whole words. Asides come after the text around them."""
        asides: list[Any] = []
        run: list[Piece] = []
        for piece in itertools.chain(self._flat(element, asides), [None]):
            if isinstance(piece, str | list):
                run.append(piece)
                continue
            yield from _by_words(run)
            yield from asides + [piece] * (piece is not None)
            run.clear()
            asides.clear()


def _joined(text: str) -> str:
    return _AT_JOIN.sub("", text) if _JOIN in text else text


def _by_words(run: list[Piece]) -> Iterator[Piece]:
    """A choice inside a word grows to take in the whole word."""
    word: Choice | None = None
    start = ""
    for is_text, group in itertools.groupby(run, key=lambda piece: isinstance(piece, str)):
        if is_text:
            text = _joined("".join(group))
            if word is not None:
                end = re.match(r"\S*", text).end()  # type: ignore[union-attr]
                word, text = _followed(word, [Reading((text[:end],), 1)]), text[end:]
                if text:
                    yield word
                    word = None
            start = text.rsplit(None, 1)[-1] if text and not text[-1].isspace() else ""
            yield text[: len(text) - len(start)]
            continue
        for choice in group:
            choice = [Reading(tuple(map(_joined, forms)), p) for forms, p in choice]
            if word is not None and _size(word) * _size(choice) > MOST_READINGS:
                yield word
                word = None
            word, start = _followed(word or [Reading((start,), 1)], choice), ""
    yield start if word is None else word
