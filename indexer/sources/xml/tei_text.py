"""A TEI element's content as a reader takes it: running text, rival readings, and elements."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from prelca_engine import SourceError

from ..probability import parse_probability
from .tei_words import (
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
                yield JOIN if child.get("break") == "no" else " "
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
            if size(whole) * size(piece) > MOST_READINGS:
                raise SourceError(
                    f"line {element.sourceline}: nested choices pass the limit of "
                    f"{MOST_READINGS} readings"
                )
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
            yield from by_words(run)
            yield from asides + [piece] * (piece is not None)
            run.clear()
            asides.clear()
