"""What stands beside an element in the running text."""

from typing import Any

from prelca_engine.constants import HYPHENS

from .markup import ADDED, ASIDES, BREAKS, FORMS, INLINE, NAMES, STRUCK, is_marker, name_of

_WORDS = NAMES | {"w"}  # two of these are two words, even with no space between them
_OF_ABBREVIATIONS = ("am", "ex")


def _text_before(element: Any) -> str:
    before = element.getprevious()
    return (element.getparent().text if before is None else before.tail) or ""


def _is_passed(element: Any) -> bool:
    """Says whether an element adds nothing to the running text."""
    name = name_of(element)
    return not name or name in ASIDES or (name not in BREAKS and is_marker(element))


def _character_beside(element: Any, after: bool) -> str:
    """Returns the nearest character before or after a TEI element, looking through inline tags.

    Any other markup on that side gives the empty string.
    """
    while not (text := (element.tail or "") if after else _text_before(element)):
        beside = element.getnext() if after else element.getprevious()
        if beside is None:
            element = element.getparent()
            if (
                name_of(element) not in INLINE
                or element.getparent() is None
                or name_of(element.getparent()) in FORMS
            ):
                return ""
        elif _is_passed(beside):
            element = beside
        else:
            text = "".join(beside.itertext("*")) if name_of(beside) in INLINE else ""
            break
    return text[:1] if after else text[-1:]


def letters_beside(first: Any, last: Any) -> tuple[bool, bool]:
    """Returns (before, after): whether a letter or digit touches `first`'s start, `last`'s end."""
    return _character_beside(first, False).isalnum(), _character_beside(last, True).isalnum()


def _is_word_at(element: Any, side: int) -> bool:
    """Says whether an element's start (side 0) or end (side -1) is that of a name or a w."""
    while name_of(element) not in _WORDS:
        if (
            not name_of(element)
            or len(element) == 0
            or (element[-1].tail if side else element.text)
        ):
            return False
        element = element[side]
    return True


class WordsBefore:
    """A look back from a TEI element to the word before it.

    A look that comes to where the last one started takes its answer, so that a long run of empty
    elements is not passed again for each of them. `inline` names the elements that are looked
    through.
    """

    def __init__(self, inline: frozenset[str]) -> None:
        self._inline = inline
        self._touching: tuple[Any, bool] = None, False  # an element, and the answer for it
        self._following: tuple[Any, bool] = None, False

    def _touches_a_word(self, element: Any) -> bool:
        while element is not self._touching[0]:
            element = element.getprevious()
            if element is None or element.tail:
                return False
            if not _is_passed(element):
                return _is_word_at(element, -1)
        return self._touching[1]

    def starts_a_word(self, element: Any) -> bool:
        """Says whether an element starts a name or a w just where another ends, with no space."""
        before = element.getprevious()
        if before is None or before.tail or not _is_word_at(element, 0):
            return False
        self._touching = element, self._touches_a_word(element)
        return element.get("part") not in ("M", "F") and self._touching[1]

    def _follows_a_part(self, element: Any) -> bool:
        between = HYPHENS + " \t\r\n"
        while not _text_before(element).strip(between):
            if element is self._following[0]:
                return self._following[1]
            if (before := element.getprevious()) is None:
                element = element.getparent()
                if name_of(element) not in self._inline or element.getparent() is None:
                    return False
                continue
            element, name = before, name_of(before)
            if (
                name in BREAKS
                or _is_passed(before)
                or not "".join(before.itertext("*")).strip(between)
            ):
                continue
            while (
                name_of(element) != "w"
                and len(element)
                and not (element[-1].tail or "").strip(between)
            ):
                element = element[-1]
            return name_of(element) == "w" and element.get("part") in ("I", "M")
        return False

    def follows_its_part(self, word: Any) -> bool:
        """Says whether a TEI w comes right after the w that has the earlier part of its word.

        Only white space, hyphens, breaks and asides may stand between.
        """
        self._following = word, self._follows_a_part(word)
        return self._following[1]


def revision_from(first: Any) -> list[Any]:
    """Returns the elements of the revision that starts at `first`.

    They are a deletion or addition, those that touch it, and any markers between them. The am and
    ex of an abbreviation are gathered likewise.
    """
    run, size, is_of_abbreviation = [first], 1, name_of(first) in _OF_ABBREVIATIONS
    while not run[-1].tail and (after := run[-1].getnext()) is not None:
        name = name_of(after)
        is_alike = name in STRUCK | ADDED and (name in _OF_ABBREVIATIONS) == is_of_abbreviation
        if not (is_alike or _is_passed(after)):
            break
        run.append(after)
        size = len(run) if is_alike else size
    return run[:size]
