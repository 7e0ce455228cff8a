"""Writes pages as a p-document: an IND of pages, then blocks, lines and words."""

import math
import re
from collections.abc import Sequence

from prelca_engine.store.events import EventWriter
from prelca_engine.store.scans import page_note, word_note
from prelca_engine.tokens import tokenize

from .model import Line, Page, Reading, Word

FLOOR = 0.01  # so that every reading can be found
HYPHENS = "-\u2010\u2011\u00ad¬⸗=\u2013\u2014"

Chance = tuple[str, float]

_BROKEN = re.compile(rf"(?<=[^\W\d_])[\u0300-\u036f]*[{HYPHENS}]+$")


def chances(readings: Sequence[Reading]) -> list[Chance]:
    """The probability of each distinct reading. docs/ocr.md states the rules."""
    if len(readings) == 1:
        text, score = readings[0]
        return [(text, 1 if score is None else max(score, FLOOR))]
    distinct: dict[tuple[str, ...], Reading] = {}
    for reading in readings:
        tokens = tuple(tokenize(reading.text))
        kept = distinct.setdefault(tokens, reading)
        if reading.score is not None and (kept.score is None or reading.score > kept.score):
            distinct[tokens] = reading
    scores = [score for _, score in distinct.values() if score is not None]
    share = (1 - math.fsum(scores)) / max(len(distinct) - len(scores), 1)
    raised = [(t, max(share if score is None else score, FLOOR)) for t, score in distinct.values()]
    total = max(math.fsum(chance for _, chance in raised), 1)
    return [(text, chance / total) for text, chance in raised]


def _is_broken(word: Word) -> bool:
    return word.hyphenated or any(_BROKEN.search(text) for text, _ in word.readings)


def _completed(word: Word, text: str, rest: str) -> str:
    """`hyphen- (hyphenated)`. The part stays, since the hyphen may be that of a compound."""
    if word.whole and text == word.readings[0].text:
        whole = word.whole
    elif rest[:1].isalnum() and (word.hyphenated or _BROKEN.search(text)):
        whole = text.split()[-1].rstrip(HYPHENS) + rest
    else:
        return text
    text = text.replace("\u00ad", "") or text  # a soft hyphen would not show
    return f"{text}{'' if text[-1] in HYPHENS else '-'} ({whole})"


def _write_word(writer: EventWriter, word: Word, following: Word | None) -> None:
    readings, boxes = chances(word.readings), [word.box]
    if word.whole or (following and _is_broken(word)):
        rest = max(chances(following.readings), key=lambda c: c[1])[0] if following else ""
        completed = [(_completed(word, text, rest.split(" ")[0]), p) for text, p in readings]
        if following and completed != readings:
            boxes.append(following.box)
        readings = completed
    note = word_note(filter(None, boxes))
    if len(readings) > 1:
        writer.open_mux()
    for text, chance in readings:
        writer.text(text, chance, note)
    if len(readings) > 1:
        writer.close()


def _ends_in_lone_hyphen(line: Line) -> bool:
    """Some tools make a word of the hyphen."""
    return len(line) > 1 and line[-1].readings[0].text in ("-", "¬", "⸗", "\u00ad")


def write_page(writer: EventWriter, page: Page) -> None:
    blocks = [
        [words for line in block if (words := [word for word in line if word.readings])]
        for block in page.blocks
    ]
    starts = iter([line[0] for block in blocks for line in block][1:])
    writer.open_silent("page", page_note(page.image, page.box))
    for block in filter(None, blocks):
        writer.open_silent("block")
        for line in block:
            writer.open_silent("line")
            following = next(starts, None)
            last = line[-2] if _ends_in_lone_hyphen(line) else line[-1]
            last.hyphenated |= last is not line[-1]
            for word in line:
                _write_word(writer, word, following if word is last else None)
            writer.close()
        writer.close()
    writer.close()
