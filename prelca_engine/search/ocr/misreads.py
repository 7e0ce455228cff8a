"""Finds the tokens of an index that may be misreadings of a query's token."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...format.postings import PostingList
from ...segments.snapshot import Snapshot
from ..budget import Budget
from ..postings.automaton import Automaton
from ..postings.lists import Lists
from ..query.keywords import PATTERN_LIMIT
from . import misread_model as model
from .occurrences import Odds
from .token_counts import TokenCounts, entry_of

SHORTEST = 3  # a query's token of fewer letters has no misreads
LEAD = 3  # at most this many letters of a neighbour may have run into the token from the left
REST = 12  # and this many from the right
COMMON = 100  # the model takes a prefix or a pattern for a token with this many occurrences


class Misread(NamedTuple):
    kind: str
    read: tuple[str, ...]  # two tokens for a split word
    features: model.Features
    times: int  # how often the index has these tokens
    odds: Odds | None  # None where it is too unlikely to count


def _misread(kind: str, read: tuple[str, ...], features: model.Features, times: int) -> Misread:
    return Misread(kind, read, features, times, model.odds(kind, features))


class _OfToken(list[Misread]):
    @property
    def weight(self) -> int:
        """Bytes of memory held. Most share their features."""
        return 300 * len(self) + 800 * len({id(one.features) for one in self})


class Misreads:
    """Counts are those of the whole index, so that its division into segments changes nothing."""

    def __init__(self, snapshot: Snapshot, segments: Sequence[Lists], budget: Budget) -> None:
        self._tokens, self._budget = TokenCounts(segments, budget), budget
        self._found: dict[tuple[str, ...], list[Misread]] = {}
        self._cache, self._owner = snapshot.cache, snapshot.key
        # Tells this index and model from any others, for a cache of what the model gave.
        self.key = f"{snapshot.key.hex()} {hash(tuple(model.WEIGHTS.values()))}"

    def __getstate__(self) -> dict[str, object]:
        """What is known, for a worker that has only some of the segments."""
        return {**vars(self), "_tokens": None, "_budget": None, "_cache": None}

    def entry(self, lists: Lists, token: str) -> PostingList | None:
        """Of a token that a misread names."""
        return self._tokens.entry(lists, token) if self._tokens else entry_of(lists, token)

    def count(self, token: str) -> int:
        return self._tokens.count(token)

    def _others(self, token: str, near: dict[str, int]) -> Iterator[Misread]:
        count, own = self.count, self.count(token)
        alike: dict[tuple[object, ...], Misread] = {}  # a common word has thousands of neighbours
        for read, edits in near.items():
            self._budget.check()
            key = model.difference(token, read, edits), count(read)
            if (one := alike.get(key)) is None:
                one = alike[key] = _misread(model.NEAR, (), model.near(key[0], own, key[1]), key[1])
            yield Misread(model.NEAR, (read,), *one[2:])
        for parts in ((token[:at], token[at:]) for at in range(1, len(token))):
            if rarer := count(parts[0]) and min(map(count, parts)):
                yield _misread(model.SPLIT, parts, model.split(parts, own, rarer), rarer)
        if len(token) > SHORTEST:
            longer = (
                self._tokens.starting_with(token)
                | self._tokens.fitting(Automaton(token, lead=LEAD)).keys()
            )
            for read in sorted(longer - near.keys()):
                self._budget.check()
                rest = (
                    read.removeprefix(token) if read.startswith(token) else read.removesuffix(token)
                )
                if 0 < len(rest) <= REST and count(rest) and count(read):
                    features = model.joined(own, count(read), count(rest))
                    yield _misread(model.JOINED, (read,), features, count(read))

    def _of_token(self, token: str) -> _OfToken:
        found, near = _OfToken(), {}
        if SHORTEST <= len(token) <= PATTERN_LIMIT - LEAD:
            edits = 1 if len(token) < 5 else 2 if len(token) < 8 else 3
            near = self._tokens.fitting(Automaton(token, edits, long_s=True))
            near.pop(token, None)
            found += self._others(token, near)
        if own := self.count(token):
            rival = max((self.count(read) for read in near if near[read] < 2), default=0)
            found.insert(0, _misread(model.EXACT, (token,), model.exact(token, own, rival), own))
        return found

    def of_token(self, token: str) -> list[Misread]:
        return self.of_term((token,))

    def of_term(self, tokens: tuple[str, ...]) -> list[Misread]:
        if tokens not in self._found and tokens[1:]:
            self._found[tokens] = self._of_pair(*tokens)
        elif tokens not in self._found:
            key = self._owner, "misreads", self.key, tokens[0]
            self._found[tokens] = self._cache.derived(key, lambda: self._of_token(tokens[0]))
        return self._found[tokens]

    def _of_pair(self, first: str, second: str) -> list[Misread]:
        """Two words of a phrase, read as one."""
        both = self.count(first + second)
        rarer, commoner = sorted([self.count(first), max(self.count(second), 1)])
        features = model.joined(rarer, both, commoner) if both else {}
        return [_misread(model.JOINED, (first + second,), features, both)] if both else []


def as_read(pattern: str) -> Misread:
    """Whatever fits a prefix or a pattern counts as a common token of its length."""
    return _misread(model.EXACT, (pattern,), model.exact(pattern, COMMON, 0), COMMON)
