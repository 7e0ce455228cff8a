"""Finds the keywords in a text as it was written, and cuts it down around them."""

import re
from collections import deque
from collections.abc import Iterator, Sequence

from ..format.tokens import fold, tokenize
from ..search.query import Keyword

Marked = list[tuple[str, bool]]  # pieces of text; True where it is a keyword

GAP = "…"
_WORD = re.compile(r"[^\x00-/:-@\[-`{-\x7f]+")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text, with U+FFFD for each character that would steer a terminal."""
    return _CONTROLS.sub("\ufffd", text)


def plain(marked: Marked) -> str:
    return "".join([text for text, _ in marked])


def for_terminal(marked: Marked, color: bool) -> str:
    return "".join(
        f"\x1b[1;31m{printable(text)}\x1b[0m" if hot and color else printable(text)
        for text, hot in marked
    )


def _pieces(word: re.Match[str]) -> Iterator[tuple[int, int]]:
    """Splits a word that is not ASCII wherever the tokenizer would."""
    start = word.start()
    for at, character in enumerate(word[0], start):
        folded = fold(character)
        if folded[:1] == b" " or folded[-1:] == b" ":
            yield from ((start, at), (at, at + 1))
            start = at + 1
    yield start, word.end()


def _tokens(text: str) -> Iterator[tuple[str, int, int]]:
    for word in _WORD.finditer(text):
        if word[0].isascii():
            yield word[0].lower(), word.start(), word.end()
        else:
            for start, end in _pieces(word):
                yield from ((token, start, end) for token in tokenize(text[start:end]))


def _matches(text: str, keywords: Sequence[Keyword]) -> Iterator[tuple[int, int, int]]:
    """(start, end, which keyword), by rising end."""
    members = [(i, member) for i, keyword in enumerate(keywords) for member in keyword.members]
    endings = tuple(member.tokens[-1] for _, member in members)
    if text.isascii() and not any(map(text.lower().__contains__, endings)):
        return
    recent: deque[tuple[str, int, int]] = deque(maxlen=max(len(m.tokens) for _, m in members))
    for token in _tokens(text):
        recent.append(token)
        if token[0].startswith(endings):
            tokens = [entry[0] for entry in recent]
            for which, member in members:
                at = len(tokens) - len(member.tokens)
                if at >= 0 and member.stands_at(tokens, at):
                    yield recent[at][1], token[2], which


def mark(text: str, keywords: Sequence[Keyword]) -> Marked:
    marked: Marked = []
    done = 0
    for start, end, _ in sorted(_matches(text, keywords)):
        if end > done:
            marked += [(text[done:start], False), (text[max(start, done) : end], True)]
            done = end
    return [piece for piece in [*marked, (text[done:], False)] if piece[0]]


def _windows(text: str, keywords: Sequence[Keyword], room: int) -> list[tuple[int, int]]:
    firsts: dict[int, tuple[int, int]] = {}
    for start, end, which in _matches(text, keywords):
        firsts.setdefault(which, (start, min(end, start + room)))
        if len(firsts) == len(keywords):
            break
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


def excerpt(text: str, keywords: Sequence[Keyword], room: int) -> Marked:
    """About `room` characters of the text, with the first occurrence of each keyword."""
    text = " ".join(text.split())
    if len(text) <= room:
        return mark(text, keywords)
    marked: Marked = []
    high = 0
    for low, high in _windows(text, keywords, room):
        marked += [(GAP if low else "", False), *mark(text[low:high], keywords)]
    return [*marked, (GAP if high < len(text) else "", False)]
