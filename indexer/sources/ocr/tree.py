"""Writes pages as a p-document: an IND of pages, then blocks, lines and words."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from prelca_engine.constants import HYPHENS
from prelca_engine.format.ocr.articles import block_note
from prelca_engine.format.ocr.scans import Box, page_note, word_note
from prelca_engine.format.text.tokens import with_forms
from prelca_engine.format.text.unicode import TOKENIZER
from prelca_engine.format.tree.events import EventWriter

from ..text.hyphens import first_word, is_hyphenated, last_word, with_whole
from ..text.markers import clean
from ..warnings import Warnings
from .drop_capitals import MOST, join_drop_capitals
from .limits import MOST_PAGE_WORDS, too_large
from .model import Block, Line, Page, Reading, Word, enclosing
from .words import write_plain

FLOOR = 0.01  # the least probability of a reading, so that every reading can be found
MOST_PARTS = 4  # the most parts of one broken word, not counting the first

_LONE_HYPHENS = frozenset(HYPHENS)

Chance = tuple[str, float]


class Rest(NamedTuple):
    """The text that would complete a word broken at a line's end, with the boxes of its parts."""

    text: str
    boxes: list[Box | None]


NO_REST = Rest("", [])


def chances(readings: Sequence[Reading]) -> list[Chance]:
    """Returns (text, probability) for each distinct reading of a word, as docs/ocr.md states."""
    if len(readings) == 1:
        text, score = readings[0]
        return [(text, 1 if score is None else max(score, FLOOR))]
    distinct: dict[tuple[str, ...], Reading] = {}
    for reading in readings:
        tokens = tuple(TOKENIZER.tokenize(reading.text))
        kept = distinct.setdefault(tokens, reading)
        if reading.score is not None and (kept.score is None or reading.score > kept.score):
            distinct[tokens] = reading
    scores = [score for _, score in distinct.values() if score is not None]
    share = (1 - math.fsum(scores)) / max(len(distinct) - len(scores), 1)
    raised = [(t, max(share if score is None else score, FLOOR)) for t, score in distinct.values()]
    total = max(math.fsum(chance for _, chance in raised), 1)
    return [(text, chance / total) for text, chance in raised]


def last_of(line: Line) -> Word:
    """Returns a line's last word, passing over a hyphen that some tools make a word of its own.

    The word before such a hyphen is marked as broken if it ends in a letter.
    """
    if len(line) > 1 and line[-1].readings[0].text in _LONE_HYPHENS:
        line[-2].hyphenated |= is_hyphenated(line[-2].readings[0].text + "-")
        return line[-2]
    return line[-1]


def likeliest(word: Word) -> str:
    """Returns the text of a word's likeliest reading."""
    if len(word.readings) == 1:
        return word.readings[0].text
    return max(chances(word.readings), key=lambda chance: chance[1])[0]


def goes_on(word: Word) -> bool:
    """Says whether a line's last word is broken."""
    if len(word.readings) == 1:
        return word.hyphenated or is_hyphenated(word.readings[0].text)
    return word.hyphenated or any([is_hyphenated(text) for text, _ in word.readings])


def _completed(word: Word, text: str, rest: str) -> str:
    if word.whole and text == word.readings[0].text:
        if word.initial_of:
            return with_forms(text, word.whole, goes_on=True)
        return with_whole(text, word.whole)
    if word.expansion and text == word.readings[0].text:
        return with_forms(text, clean(word.expansion))
    if rest and (word.hyphenated or is_hyphenated(text)):
        return with_whole(text, last_word(text) + rest)
    return text


def _write_word(writer: EventWriter, word: Word, rest: Rest) -> None:
    readings, boxes = chances(word.readings), [word.box]
    rest = rest if word.rest is None else Rest(word.rest, [])
    completed = [(_completed(word, text, rest.text), chance) for text, chance in readings]
    is_joined = completed != readings and not word.expansion
    further = [word.initial_of.box] if word.initial_of else rest.boxes
    note = word_note(filter(None, boxes + further if is_joined else boxes))
    if len(readings) > 1:
        writer.open_mux()
    for text, chance in completed:
        writer.text(text, chance, note)
    if len(readings) > 1:
        writer.close()


def _rests(lines: list[Line], broken: list[Word | None], pages: list[int]) -> list[Rest]:
    """Returns, for each line, the Rest that completes its last word if that is `broken`.

    It is the next line's first word, and more if a long word goes on over several lines. `pages`
    is empty, or has each line's page. A Rest has only the boxes that are on its word's page.
    """
    rests = [NO_REST] * len(lines)
    for at in reversed([at for at, word in enumerate(broken[:-1]) if word]):
        word, after = lines[at + 1][0], rests[at + 1]
        text = likeliest(word)
        alone = word is broken[at + 1] and " " not in text
        if alone and (word.hyphenated or is_hyphenated(text)) and len(after.boxes) < MOST_PARTS:
            rests[at] = Rest(first_word(last_word(text)) + after.text, [word.box, *after.boxes])
        else:
            rests[at] = Rest(first_word(text), [word.box])
        if pages and pages[at] != pages[at + 1]:
            rests[at] = Rest(rests[at].text, [])
    return rests


def write_page(writer: EventWriter, page: Page, warnings: Warnings) -> None:
    """Writes one page's events. Raises SourceError if the page has too many words."""
    writer.open_layout("page", page_note(page.image, page.box, page.about))
    write_blocks(writer, page.blocks, page.drop_capitals, warnings)
    writer.close()


def write_blocks(
    writer: EventWriter,
    given: list[Block],
    drop_capitals: list[Word],
    warnings: Warnings,
    pages: Sequence[int] = (),
) -> None:
    """Writes the blocks of a page or an article, with drop capitals and broken words joined.

    For an article, `pages` has the ordinal of each block's page.
    """
    blocks = [
        [words for line in block if (words := [word for word in line if word.readings])]
        for block in given
    ]
    if sum(len(line) for block in blocks for line in block) > MOST_PAGE_WORDS:
        raise too_large(f"{MOST_PAGE_WORDS:,} words")
    if drop_capitals:
        join_drop_capitals(drop_capitals, blocks, warnings)
    lines = [line for block in blocks for line in block]
    lasts = list(map(last_of, lines))
    broken = [last if goes_on(last) else None for last in lasts]
    on_pages = [page for page, block in zip(pages, blocks, strict=False) for _ in block]
    rests = _rests(lines, broken, on_pages)
    for capital in drop_capitals[:MOST]:  # its word may be broken too
        for first_part, rest in zip(broken, rests, strict=False):
            if (
                first_part
                and first_part is capital.initial_of
                and " " not in first_part.readings[0].text
            ):
                capital.whole = last_word(capital.whole or "") + rest.text
    ends = zip(lasts, broken, rests, strict=False)
    for at, block in enumerate(blocks):
        if not block:
            continue
        note = block_note(pages[at], enclosing(itertools.chain(*block))) if pages else ""
        writer.open_layout("block", note)
        for line in block:
            writer.open_layout("line")
            last, first_part, rest = next(ends)
            for word in line:
                if word is first_part or not write_plain(writer, word, FLOOR):
                    _write_word(writer, word, rest if word is last else NO_REST)
            writer.close()
        writer.close()
