"""A TEI element's content as a reader takes it: running text, rival readings, and elements."""

import copy
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from prelca_engine.constants import HYPHENS

from ..options import Options
from ..warnings import Warnings
from .breaks import JOIN, LINE_END, MAYBE, NO_SPACE, POINT, mark_of, without_marks
from .forms import all_of, are_rivals, changes_a_word, is_a_subst, options_of, revised
from .markup import (
    ADDED,
    ASIDES,
    BETWEEN_WORDS,
    BLOCKS,
    BREAKS,
    FORMS,
    INLINE,
    NAMES,
    SENTENCES,
    STRUCK,
    children,
    has_own_text,
    has_text,
    is_marker,
    name_of,
)
from .neighbours import WordsBefore, letters_beside, revision_from
from .rivals import Certainties, shares
from .words import (
    MOST_READINGS,
    NOTHING,
    Choice,
    Piece,
    Reading,
    TooManyReadings,
    as_one_choice,
    as_text,
    by_words,
    followed,
    is_certain,
)

_LINE_END_HYPHENS = ("char:EOLhyphen", "char:EOLunhyphen")  # of the Text Creation Partnership
MOST_ASIDES = 1000  # the most asides that are held back in case running text follows them


class Kept(NamedTuple):
    """A TEI element whose tags are dropped, with the attributes that --keep-attributes keeps."""

    element: Any
    attributes: list[tuple[str, str]]


def _is_more_than_space(piece: Piece) -> bool:
    return not isinstance(piece, str) or has_text(piece)


class Content:
    """A reader of TEI elements' content as pieces: running text, choices and elements.

    A method that takes `asides` adds to that list what the sentence runs on past: notes, markers
    and Kept elements.
    """

    def __init__(self, options: Options, certainties: Certainties, warnings: Warnings) -> None:
        self._inline = INLINE.union(options.inline)
        self._in_sentences, self._before = self._inline | NAMES, WordsBefore(self._inline)
        self._kept = frozenset(options.keep_attributes)
        self._certainties, self._warnings = certainties, warnings
        self._in_a_reading = 0  # how many readings are being gathered, one inside the other
        self._begun = ""  # the parts so far of a w that comes in parts

    def without_warnings(self) -> "Content":
        """Returns a copy whose warnings are dropped, for reading the same text a second time."""
        other = copy.copy(self)
        other._warnings, other._before = Warnings(), WordsBefore(self._inline)
        return other

    def is_inline(self, element: Any) -> bool:
        """Says whether a TEI element's tags are dropped inside a sentence, leaving its text."""
        return name_of(element) in self._in_sentences

    def _is_aside(self, element: Any) -> bool:
        name = name_of(element)
        is_other = name and name not in self._in_sentences and name not in BREAKS
        return name in ASIDES or bool(is_other and is_marker(element))

    def _vanishing(self, parent: Any) -> frozenset[str]:
        """Returns the names of the TEI elements whose tags are dropped in this parent."""
        name = name_of(parent)
        if name in SENTENCES or name in self._in_sentences:
            return self._in_sentences
        if has_own_text(parent):
            return self._inline | (NAMES - {"title"})  # that of a citation stays a field
        return self._inline

    def _keep(self, element: Any, asides: list[Any]) -> None:
        """Adds an element to `asides` as Kept, if it has attributes of --keep-attributes."""
        if self._kept:
            found = [pair for pair in element.items() if pair[0].rpartition("}")[2] in self._kept]
            asides += [Kept(element, found)] if found else []

    def _flat(self, element: Any, asides: list[Any], stop: Any = None) -> Iterator[Piece]:
        """Yields a TEI element's content up to the child `stop`, with inline tags dropped.

        Each piece is a string, a Choice of rival readings, or a child that is not inline. In a
        string, a control character stands for each break, such as a line end. Notes and other
        elements that the sentence runs on past are added to `asides`.
        """
        yield element.text or ""
        vanishing = self._vanishing(element) if len(element) else self._inline
        for child in (left := iter(element)):
            if child is stop:
                return
            name = name_of(child)
            if name in BREAKS:
                yield self._break(child, asides)
            elif name in ASIDES:
                if name == "stage":
                    yield " "
                else:
                    yield POINT if name in BETWEEN_WORDS else ""
                asides.append(child)
            elif name in FORMS and children(child):
                yield " " if self._before.starts_a_word(child) else ""
                yield from self._forms([child], asides)
            elif name == "mod" and is_a_subst(child):  # its white space may be only layout
                yield MAYBE if child.text else ""
                yield from self._forms([child], asides)
                yield MAYBE if child[-1].tail else ""
            elif name == "g" and child.get("ref") in _LINE_END_HYPHENS:
                yield JOIN
            elif name in STRUCK or name in ADDED:
                run = revision_from(child)
                if changes_a_word(run):
                    yield " " if self._before.starts_a_word(child) else ""
                    yield from self._forms(run, asides)
                else:
                    yield from self._in_turn(run, "", asides)
                for _ in run[1:]:
                    child = next(left)
            elif name in vanishing:
                yield from self._vanished(child, asides)
            elif name and is_marker(child):
                yield POINT
                asides.append(child)
            elif name:
                yield child
            yield child.tail or ""

    def _break(self, element: Any, asides: list[Any]) -> str:
        self._keep(element, asides)
        asides += children(element) if len(element) else []
        return mark_of(element)

    def _vanished(self, element: Any, asides: list[Any]) -> Iterator[Piece]:
        """Yields an inline element's content, between marks for how it joins its neighbours."""
        name, join = name_of(element), element.get("join")
        part = element.get("part", "N") if name == "w" else "N"
        is_apart = part in ("M", "F") and not self._before.follows_its_part(element)
        if name in BLOCKS:
            yield LINE_END
        elif part in ("M", "F") and not is_apart:
            yield JOIN
        elif join in ("left", "both"):
            yield NO_SPACE
        elif self._before.starts_a_word(element):
            yield " "
        if self._certainties.exist and self._certainties.other_readings(element):
            yield self._whole(element, asides)
        elif part == "F" and is_apart and self._begun:  # the whole word is a form of its last part
            yield followed([Reading(("", self._begun), 1)], self._whole(element, asides))
        else:
            self._keep(element, asides)
            yield from self._flat(element, asides) if len(element) else [element.text or ""]
        if part != "N":
            text = "".join(element.itertext("*")).strip().rstrip(HYPHENS)
            self._begun = {"I": text, "M": self._begun + text}.get(part, "")
        if name in BLOCKS or join in ("right", "both"):
            yield LINE_END if name in BLOCKS else NO_SPACE

    def _in_turn(self, elements: list[Any], gap: str, asides: list[Any]) -> Iterator[Piece]:
        """Yields the content of the elements one after another, with `gap` between them."""
        for at, element in enumerate(elements):
            yield gap if at else ""
            if (name := name_of(element)) in FORMS:
                yield from self._forms([element], asides)
            elif self._is_aside(element):
                asides.append(element)
            elif name:
                yield from self._vanished(element, asides)

    def _forms(self, run: list[Any], asides: list[Any]) -> Iterator[Piece]:
        """Yields one Choice for a TEI choice, subst, app or rdgGrp, or for a revision's elements.

        If that has too many readings, its forms are yielded one after another.
        """
        is_revision, own = name_of(run[0]) in STRUCK | ADDED, list[Any]()
        try:
            if is_revision:
                choice = self._revision(run, own, any(letters_beside(run[0], run[-1])), False)
            else:
                choice = self._whole(run[0], own)
        except TooManyReadings:
            if self._in_a_reading or are_rivals(run[0]):
                raise
            self._warnings.count(
                "readings",
                1,
                f"passage(s) have forms with over {MOST_READINGS} readings, as in line "
                f"{run[0].sourceline}. Their forms are read one after another, so a phrase may not "
                "run into or out of them. Mark shorter stretches.",
            )
            if not is_revision:
                asides += [child for child in children(run[0]) if name_of(child) in ASIDES]
            yield from self._in_turn(run if is_revision else options_of(run[0]), " ", asides)
        else:
            asides += own
            yield choice

    def _whole(self, element: Any, asides: list[Any]) -> Choice:
        """Returns every reading of a TEI element's content, as one Choice."""
        name, inside = name_of(element), list[Any]()
        self._keep(element, inside)
        self._in_a_reading += 1
        try:
            if name in FORMS or is_a_subst(element):
                whole = self._choice(element, inside)
            else:
                run = [self._as_text(piece, inside) for piece in self._flat(element, inside)]
                whole = as_one_choice(without_marks(run), element)
        finally:
            self._in_a_reading -= 1
        asides += [one for one in inside if not isinstance(one, Kept)]
        if kept := tuple(one for one in inside if isinstance(one, Kept)):
            whole = followed([Reading(("",), 1, kept)], whole)
        if others := self._certainties.other_readings(element):
            own, *rest = shares([None, *(weight for _, weight in others)])
            whole = followed([Reading(("",), own)], whole)
            whole += [Reading((text or "",), p) for (text, _), p in zip(others, rest, strict=True)]
        return whole

    def _as_text(self, piece: Piece, asides: list[Any]) -> Piece:
        """Returns a string or Choice as it is, and an element as its words between spaces."""
        if isinstance(piece, str | list):
            return piece
        for element in piece.iter("*"):
            self._keep(element, asides)
        return f" {' '.join(piece.itertext())} "

    def _revision(
        self, run: list[Any], asides: list[Any], in_a_word: bool, is_subst: bool
    ) -> Choice:
        asides += [one for one in run if self._is_aside(one)]
        run = [one for one in run if name_of(one) not in ("", "anchor") and not self._is_aside(one)]
        wholes = [
            [Reading((self._break(one, asides),), 1)]
            if name_of(one) in BREAKS
            else self._whole(one, asides)
            for one in run
        ]
        deletes = is_subst and any(name_of(one) in STRUCK for one in run)
        return revised(run, wholes, in_a_word, in_a_word or deletes) if run else NOTHING

    def _choice(self, element: Any, asides: list[Any]) -> Choice:
        self._warnings.count(
            "stray text",
            has_own_text(element),
            f"choice(s) or the like have text outside their options, as in line "
            f"{element.sourceline}. TEI allows none there, and it is not read.",
        )
        if is_a_subst(element):
            return self._revision(
                children(element), asides, any(letters_beside(element, element)), True
            )
        asides += [child for child in children(element) if name_of(child) in ASIDES]
        options = options_of(element)
        wholes = [self._whole(option, asides) for option in options]
        if not are_rivals(element):
            return all_of(wholes, element)
        pairs = zip(wholes, self.shares(options), strict=True)
        return [one for whole, share in pairs for one in followed([Reading(("",), share)], whole)]

    def shares(self, rivals: Sequence[Any]) -> list[float]:
        """Returns the probability of each of some TEI elements that exclude each other."""
        return shares(list(map(self._certainties.weight, rivals)))

    def pieces(self, element: Any, stop: Any = None) -> Iterator[Piece]:
        """Yields an element's content up to the child `stop`, as it is to be written.

        The pieces are strings, choices of whole words, elements and Kept elements. Asides come
        after the text around them.
        """
        asides: list[Any] = []
        run: list[Piece] = []
        for piece in itertools.chain(self._flat(element, asides, stop), [None]):
            if isinstance(piece, str | list):
                run.append(piece)
                continue
            for word in by_words(without_marks(run)) if any(map(_is_more_than_space, run)) else ():
                if isinstance(word, list) and is_certain(word):
                    asides += word[0].kept
                    word = as_text(word[0])
                yield word
            yield from asides if piece is None else [*asides, piece]
            run.clear()
            asides.clear()

    def last_cut(self, parent: Any) -> Any:
        """Returns the last child before which a parent's content can be written apart, or None.

        Such a child ends the text, or stands in a long list of asides with no text among them.
        """
        cut, in_text, vanishing = None, has_text(parent.text), self._vanishing(parent) | FORMS
        passed = 0
        for child in parent:
            passed += 1
            if self.ends_the_text(child) or (not in_text and passed > MOST_ASIDES):
                cut, in_text, passed = child, False, 0
            in_text = in_text or name_of(child) in vanishing or has_text(child.tail)
        return cut

    def ends_the_text(self, element: Any) -> bool:
        """Says whether a TEI element ends the running text before it, wherever it stands."""
        name = name_of(element)
        passed = (self._in_sentences, FORMS, BREAKS, ASIDES, [""])
        return not any(name in names for names in passed) and not is_marker(element)
