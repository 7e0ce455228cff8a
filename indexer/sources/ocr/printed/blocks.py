"""Groups a printed page's lines into blocks, and frees its running text of all else.

Line numbers, and what stands between two parts of the running text, go to the end of the page.
"""

import itertools
import statistics
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..model import Line, Word

BLOCK_GAP = 1.5  # lines further apart than this times the page's usual distance end a block
WIDEST_LEADING = 3.3  # so do lines further apart than this times their size
SKEW = 10  # lines whose angles differ by up to this many degrees run the same way
SMALLER = 0.92  # a note's or a caption's size is below this share of the text's
NUMBER_GAP, TABLE_GAP = 0.5, 1.8  # in ems: beside a line's number, and between a table's cells
SMALL_NUMBER = 0.75  # a number below this share of its line's height is no cell of a table
STEPS = (1, 2, 3, 4, 5, 10)  # from one line number to the next
FEWEST_NUMBERS, MOST_TESTED = 3, 12  # of the numbers in one margin
NOTE_MARKS = "¹²³⁴⁵⁶⁷⁸⁹*†‡"
LARGER, MOST_INTERRUPTING = 1.6, 3  # a stamp is this much larger than the text, and has few lines


class Printed(NamedTuple):
    """A line with its size in points, its angle in degrees, and how far down its baseline is."""

    words: Line
    size: float
    angle: int
    baseline: float

    def runs_as(self, other: "Printed") -> bool:
        return abs(self.angle - other.angle) <= SKEW

    def is_a_note_under(self, other: "Printed") -> bool:
        return self.size < SMALLER * other.size and self.words[0].readings[0].text[0] in NOTE_MARKS


Printeds = list[Printed]


def _gap(one: Word, other: Word) -> float:
    a, b = one.box or (0, 0, 0, 0), other.box or (0, 0, 0, 0)
    return max(b[0] - a[0] - a[2], a[0] - b[0] - b[2])


def _numbers_at_the_ends(lines: Printeds) -> Iterator[tuple[int, Word]]:
    """Yields (a line's index, a word) for the numbers that stand apart at an end of their lines."""
    for at, (words, size, angle, _) in enumerate(lines):
        for end, inner in ((0, 1), (-1, -2)) if len(words) > 1 else ((0, 0),):
            word = words[end]
            if word.readings[0].text.isdecimal() and word.box and abs(angle) <= SKEW:
                is_apart = not inner or _gap(word, words[inner]) > NUMBER_GAP * size
                if is_apart and len(word.readings[0].text) < 6:
                    yield at, word


def _counts_lines(run: list[tuple[int, Word]], step: int, lines: Printeds) -> bool:
    """Says whether some numbers, which rise by a step, count lines of running text.

    Those of headings are further apart, and those of a table's rows have gaps in their lines.
    """
    if len(run) < (FEWEST_NUMBERS if step < 5 else 2):
        return False
    run = run[:MOST_TESTED]
    distances = [b[0] - a[0] for a, b in itertools.pairwise(run)]
    own = [[one for one in lines[at].words if one is not word] for at, word in run]
    gapped = sum(
        len(words) < 2
        or any(_gap(*pair) > TABLE_GAP * lines[at].size for pair in itertools.pairwise(words))
        for (at, _), words in zip(run, own, strict=True)
        if words
    )
    heights = [(word.box, words[0].box) for (_, word), words in zip(run, own, strict=True) if words]
    is_small = 2 * sum(a[3] < SMALL_NUMBER * b[3] for a, b in heights if a and b) > len(run)
    is_regular = step <= statistics.median_low(distances) <= step + 1 or not any(own)
    return is_regular and (is_small or 2 * gapped < len(run))


def _line_numbers(lines: Printeds) -> list[tuple[int, Word]]:
    """Returns (a line's index, a word) for the numbers in a page's margins that count its lines."""
    margins = defaultdict[tuple[int, int], list[tuple[int, Word]]](list)
    for at, word in _numbers_at_the_ends(lines):
        assert word.box
        for side, edge in enumerate([word.box[0], word.box[0] + word.box[2]]):
            near = ((side, round(edge) + off) for off in (0, -1, 1))
            known = next((key for key in near if key in margins), (side, round(edge)))
            margins[known].append((at, word))
    found = {}
    for margin in margins.values():
        values = [int(word.readings[0].text) for _, word in margin]
        start = 0
        for step, same in itertools.groupby(b - a for a, b in itertools.pairwise(values)):
            run = margin[start : (start := start + len(list(same))) + 1]
            if step in STEPS and _counts_lines(run, step, lines):
                found.update({id(word): (at, word) for at, word in run})
    return sorted(found.values(), key=lambda pair: pair[0])


def _follows(line: Printed, above: Printed) -> bool:
    """Says whether a line is the next of a paragraph."""
    step = (line.baseline - above.baseline) / above.size
    return (
        0.8 < step < 2.2 and abs(line.size - above.size) < above.size / 20 and line.runs_as(above)
    )


def _interrupting(lines: Printeds, usual: Printed) -> set[int]:
    """Returns the indexes of the lines that are drawn within the running text, and stand elsewhere.

    They run another way, as a watermark does, or come between two lines of one paragraph.
    """
    level = [at for at, line in enumerate(lines) if line.runs_as(usual)] or [0]
    found = {at for at in range(level[0], level[-1]) if not lines[at].runs_as(usual)}
    for at, (above, next_line) in enumerate(itertools.pairwise(lines)):
        if at not in found and above.size <= usual.size and not _follows(next_line, above):
            later = range(at + 2, min(at + 2 + MOST_INTERRUPTING, len(lines)))
            stop = next((one for one in later if _follows(lines[one], above)), at + 1)
            if all(
                one.size > LARGER * above.size
                or not above.baseline <= one.baseline <= lines[stop].baseline
                for one in lines[at + 1 : stop]
            ):
                found.update(range(at + 1, stop))
    return found


def _grouped(lines: Printeds) -> list[Printeds]:
    """Groups lines into blocks. A wide step down ends one, as do a step up, a turn and a note."""
    steps = [below.baseline - above.baseline for above, below in itertools.pairwise(lines)]
    usual = statistics.median_low([step for step in steps if step > 0] or [0])
    blocks: list[Printeds] = []
    for line, step in zip(lines, [None, *steps], strict=False):
        most = min(BLOCK_GAP * usual, WIDEST_LEADING * line.size)
        is_near = step is not None and -1.1 * line.size < step <= most
        if not (is_near and line.runs_as(blocks[-1][-1])) or line.is_a_note_under(blocks[-1][-1]):
            blocks.append([])
        blocks[-1].append(line)
    return blocks


def _between_columns(blocks: list[Printeds], usual: Printed) -> set[int]:
    """Returns the indexes of the notes and captions between a column's end and the next's start."""

    def is_running(block: Printeds, above: Printed | None) -> bool:
        """Says whether a block is no note. One with a plain number must interrupt a sentence."""
        start = block[0].words[0].readings[0].text
        interrupts = (
            above
            and above.baseline < block[0].baseline
            and above.words[-1].readings[0].text[-1] not in ".!?:"
        )
        has_a_mark = start[0] in NOTE_MARKS or (interrupts and start.isdecimal() and len(start) < 4)
        return block[len(block) // 2].size >= SMALLER * usual.size and not has_a_mark

    running: list[int] = []
    for at, block in enumerate(blocks):
        running += [at] * is_running(block, blocks[running[-1]][-1] if running else None)
    return {
        at
        for before, after in itertools.pairwise(running)
        if blocks[after][0].baseline < blocks[before][-1].baseline
        for at in range(before + 1, after)
    }


def in_blocks(lines: Printeds) -> tuple[list[Printeds], Printeds]:
    """Returns (a page's blocks, the lines among them that are no running text by their look)."""
    if not lines:
        return [], []
    numbers = _line_numbers(lines)
    apart = [Printed([word], *lines[at][1:]) for at, word in numbers]
    for at, word in numbers:
        lines[at].words[:] = [one for one in lines[at].words if one is not word]
    lines = [line for line in lines if line.words]
    by_length = sorted(lines or apart, key=lambda line: -len(line.words))
    longest = sorted(by_length[: len(by_length) // 2 + 1], key=lambda line: (line.angle, line.size))
    usual = longest[len(longest) // 2]
    turned = _interrupting(lines, usual)
    blocks = _grouped([line for at, line in enumerate(lines) if at not in turned])
    notes = _between_columns(blocks, usual)
    kept, moved = ([b for at, b in enumerate(blocks) if (at in notes) == side] for side in (0, 1))
    blocks = [
        *kept,
        *moved,
        *_grouped([lines[at] for at in sorted(turned)]),
        *filter(None, [apart]),
    ]
    return blocks, [*apart, *(line for line in lines if not line.runs_as(usual))]
