"""Finds the keywords in a text as it was written, and cuts it down around them."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..format.text.tokens import form_pieces, shown
from ..format.tree.markup_ranges import MarkupRange, ranges_in
from ..search.postings.highlighter import Highlighter

Span = tuple[int, int, int]  # a match's start and end, and the number of its keyword
Marked = list[tuple[str, bool]]  # pieces of text, each with whether it is a keyword

GAP = "…"
JUST_MARKED = -1  # the keyword's number in a span that is marked, but that an excerpt need not have
LONG = 1 << 14  # a text of up to this many bytes is read whole; a longer one may be read in parts
_FORMS, _CUT = "\x01", "\x00"  # FORMS of format/text/tokens.pxd, and this module's mark for a cut
_BROKEN = re.compile("\x01[^\x01-\x04]*\x02([^\x01-\x04]*)\x04")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class Piece(NamedTuple):
    """A piece of a node's text, all of which is highlighted and styled in one way."""

    text: str
    is_keyword: bool
    is_further_form: bool
    markup: tuple[str, ...]  # the names of the inline TEI elements that the piece stood in


def printable(text: str) -> str:
    """Returns the text with U+FFFD for each character that would steer a terminal."""
    return _CONTROLS.sub("\ufffd", text)


def plain(marked: Marked) -> str:
    """Returns the plain string of a list of (text, is it a keyword)."""
    return "".join([text for text, _ in marked])


def for_terminal(marked: Marked, color: bool) -> str:
    """Joins a list of (text, is it a keyword) into a string that is safe to print.

    With `color`, the keywords are red.
    """
    return "".join(
        f"\x1b[1;31m{printable(text)}\x1b[0m" if hot and color else printable(text)
        for text, hot in marked
    )


def spans_in(text: str, highlighter: Highlighter) -> list[Span]:
    """Returns a sorted list of (start, end, keyword's number) for the keywords in a text.

    The offsets are in characters.
    """
    data = text.encode(errors="replace")
    spans = sorted(highlighter.spans(data))
    if len(data) == len(text) or not spans:
        return spans
    offsets, done = {0: 0}, 0
    for offset in sorted({offset for span in spans for offset in span[:2]}):
        offsets[offset], done = (
            offsets[done] + len(data[done:offset].decode(errors="ignore")),
            offset,
        )
    return [(offsets[start], offsets[end], which) for start, end, which in spans]


def _marked(text: str, spans: Sequence[Span], done: int, stop: int) -> Marked:
    marked: Marked = []
    for start, end, _ in spans:
        if end > done and start < stop:
            if start > done:
                marked.append((text[done:start], False))
            before = marked.pop()[0] if start < done and marked else ""  # the two overlap
            marked.append((before + text[max(start, done) : min(end, stop)], True))
            done = end
    return [*marked, (text[done:stop], False)] if done < stop else marked


def mark(text: str, highlighter: Highlighter) -> Marked:
    """Returns a text as a list of (piece of text, is it a keyword)."""
    return _marked(text, spans_in(text, highlighter), 0, len(text))


def _windows(text: str, every: Sequence[Span], room: int) -> list[tuple[int, int]]:
    """Returns a list of (start, end) for the parts of a text to show, about `room` characters.

    They lie around the first occurrence of each keyword.
    """
    firsts: dict[int, tuple[int, int]] = {}
    for start, end, which in every:
        if which != JUST_MARKED:
            firsts.setdefault(which, (start, min(end, start + room)))
    spans = sorted(firsts.values()) or [(0, 0)]
    last = max(end for _, end in spans)
    if last - spans[0][0] <= room - 2:
        spans = [(spans[0][0], last)]
    slack = max(room - sum(end - start + 1 for start, end in spans) - 1, 0) // len(spans)
    windows: list[tuple[int, int]] = []
    for start, end in spans:
        low = max(start - max(slack // 3, slack - (len(text) - end)), 0)
        high = min(end + slack - (start - low), len(text))
        # Where there are spaces, cut at them.
        if low and (space := text.find(" ", low - 1, start)) >= 0:
            low = space + 1
        if high < len(text) and (space := text.rfind(" ", end, high + 1)) > 0:
            high = space
        if windows and low <= windows[-1][1] + 1:
            low, high = windows[-1][0], max(high, windows.pop()[1])
        windows.append((low, high))
    return windows


def cut(text: str, spans: Sequence[Span], room: int) -> Marked:
    """Cuts a text to about `room` characters, which show the first occurrence of each keyword.

    Returns a list of (piece of text, is it a keyword), with … for what is left out.
    """
    if len(text) <= room:
        return _marked(text, spans, 0, len(text))
    marked: Marked = []
    high = 0
    for low, high in _windows(text, spans, room):
        marked += [(GAP if low else "", False), *_marked(text, spans, low, high)]
    return [*marked, (GAP if high < len(text) else "", False)]


def _offsets(stored: bytes, highlighter: Highlighter) -> Iterator[int]:
    """Yields the offset of an occurrence of each keyword in a stored text.

    It first looks for a keyword's bytes, which is far quicker than the tokenizer.
    """
    for which, keyword in enumerate(highlighter.keywords):
        spellings = (gap.join(m.tokens) for m in keyword.alternatives[:8] for gap in (" ", ""))
        for spelling in (form for typed in spellings for form in (typed, typed.title())):
            at = stored.find(spelling.encode()[:LONG])
            near = stored[max(at - 64, 0) : at + len(spelling.encode()) + 64] if at >= 0 else b""
            if any(span[2] == which for span in highlighter.spans(near)):
                yield at
                break
        else:
            yield from (start for start, _, _ in highlighter.spans(stored, True))
            return


def near_keywords(stored: bytes, highlighter: Highlighter, room: int) -> str:
    """Returns a node's stored text decoded, and of a long text only the parts that may be shown.

    Those are the start and the parts near the keywords, each longer than an excerpt of `room`
    characters can show.
    """
    margin = max(16 * room, LONG // 4)
    if len(stored) > 4 * margin:
        parts, done = [], 0
        for at in [0, *sorted(_offsets(stored, highlighter))]:
            gap = b" " if at - margin > done else b""
            parts.append(gap + stored[max(at - margin, done) : at + margin])
            done = at + margin
        stored = b"".join(parts)
    return stored.decode(errors="ignore")


def unbroken(stored: str) -> str:
    """Returns a stored text with the whole form of each word that is broken at a line's end."""
    return _BROKEN.sub(r"\1", stored)


def one_line(stored: str) -> str:
    """Returns a stored text as it is shown, on one line and with single spaces."""
    return " ".join(shown(stored).split())


def spans_in_line(line: str, stored: str, highlighter: Highlighter) -> list[Span]:
    """Returns a list of (start, end, keyword's number) for the keywords in `line`.

    `line` must be `one_line(stored)`. It has a word's forms in a row, while a match takes only one
    of them. So a text with forms is matched as it is stored.
    """
    if _FORMS not in stored:
        return spans_in(line, highlighter)
    spans = spans_in(stored, highlighter)
    cuts = sorted({offset for span in spans for offset in span[:2]})
    pieces = (stored[low:high] for low, high in itertools.pairwise([0, *cuts, len(stored)]))
    lengths = map(
        len, one_line(_CUT.join(piece.replace(_CUT, "?") for piece in pieces)).split(_CUT)
    )
    moved = dict(zip(cuts, itertools.accumulate(lengths), strict=False))
    return [(moved[start], moved[end], which) for start, end, which in spans]


def _stretches(
    stored: str, ranges: list[MarkupRange]
) -> Iterator[tuple[str, bool, tuple[str, ...]]]:
    """Cuts a text at the ends of its markup ranges, and yields (text, is it a keyword, names).

    A range with no name is a keyword. The names are those of the other ranges around the text.
    """
    changes: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for name, start, end in ranges:
        changes[start][name] += 1
        changes[end][name] -= 1
    around = Counter[str]()
    for start, end in itertools.pairwise(sorted({0, *changes, len(stored)})):
        around.update(changes[start])
        names = sorted(name for name, count in around.items() if name and count)
        yield stored[start:end], around[""] > 0, tuple(names)


def whole_text(stored: str, highlighter: Highlighter | None, note: str) -> list[Piece]:
    """Returns all of a stored text as Pieces, cut at its keywords, forms and inline markup.

    `note` is the text node's note, which says where the markup was.
    """
    stored = stored.replace(_CUT, " ")
    keywords = spans_in(stored, highlighter) if highlighter else []
    ranges = [*ranges_in(note), *(MarkupRange("", start, end) for start, end, _ in keywords)]
    if not ranges and _FORMS not in stored:
        return [Piece(stored, False, False, ())] if stored else []
    stretches, at, pieces = list(_stretches(stored, ranges)), 0, []
    for parts, is_first in form_pieces(_CUT.join(text for text, *_ in stretches)):
        for cuts, text in enumerate(parts.split(_CUT)):
            at += bool(cuts)
            if text:
                pieces.append(Piece(text, stretches[at][1], not is_first, stretches[at][2]))
    return pieces


def excerpt(stored: bytes, highlighter: Highlighter, room: int) -> Marked:
    """Returns about `room` characters of a stored text, on one line and around its keywords.

    The result is a list of (piece of text, is it a keyword).
    """
    text = near_keywords(stored, highlighter, room)
    line = one_line(text)
    return cut(line, spans_in_line(line, text, highlighter), room)
