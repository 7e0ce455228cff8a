"""What stands beside an element in the running text."""

from typing import Any

from ..hyphens import HYPHENS
from .markup import ADDED, ASIDES, BREAKS, NAMES, STRUCK, name_of

_WORDS = NAMES | {"w"}  # two of these are two words, even with no space between them
_OF_ABBREVIATIONS = ("am", "ex")


def _text_before(element: Any) -> str:
    before = element.getprevious()
    return (element.getparent().text if before is None else before.tail) or ""


def letters_beside(first: Any, last: Any) -> tuple[bool, bool]:
    """Whether a letter or digit touches the start of the one, and the end of the other."""
    return _text_before(first)[-1:].isalnum(), (last.tail or "")[:1].isalnum()


def _is_word_at(element: Any, side: int) -> bool:
    """Whether its start (0) or its end (-1) is that of a name or a w."""
    while name_of(element) not in _WORDS:
        if len(element) == 0 or (element[-1].tail if side else element.text):
            return False
        element = element[side]
    return True


def part_of(element: Any) -> str:
    """I, M or F for the initial, a medial or the final part of something, and else N."""
    linked = "NIFM"[bool(element.get("next")) + 2 * bool(element.get("prev"))]
    return str(element.get("part") or linked)


def starts_a_word(element: Any) -> bool:
    before = element.getprevious()
    while before is not None and not name_of(before):
        before = before.getprevious()
    if before is None or before.tail or part_of(element) in ("M", "F"):
        return False
    return _is_word_at(before, -1) and _is_word_at(element, 0)


def follows_its_part(word: Any, inline: frozenset[str]) -> bool:
    """Whether only white space, a hyphen, breaks and asides part a w from its earlier part."""
    element, between = word, HYPHENS + " \t\r\n"
    while not _text_before(element).strip(between):
        if (before := element.getprevious()) is None:
            element = element.getparent()
            if name_of(element) not in inline or element.getparent() is None:
                return False
            continue
        element, name = before, name_of(before)
        if name in BREAKS or name in ASIDES or not "".join(before.itertext("*")).strip(between):
            continue
        while (
            name_of(element) != "w" and len(element) and not (element[-1].tail or "").strip(between)
        ):
            element = element[-1]
        return name_of(element) == "w" and part_of(element) in ("I", "M")
    return False


def revision_from(first: Any) -> list[Any]:
    """A deletion or addition, and those that touch it; or the like for an abbreviation's marks."""
    run, is_of_abbreviation = [first], name_of(first) in _OF_ABBREVIATIONS
    while not run[-1].tail and (after := run[-1].getnext()) is not None:
        name = name_of(after)
        if name not in STRUCK | ADDED or (name in _OF_ABBREVIATIONS) != is_of_abbreviation:
            break
        run.append(after)
    return run
