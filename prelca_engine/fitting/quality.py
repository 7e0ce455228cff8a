"""How well a search finds the pages on which its words were printed."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..index import Index
from .truth import Collection, Words

# From a query to the numbers of documents, with their probabilities
Engine = Callable[[Words], Iterable[tuple[int, float]]]
BINS = 10


class Outcome(NamedTuple):
    hits: list[tuple[float, bool]]  # of all queries together, best first; and is each right?
    right: int  # pairs of a query and a page that has it

    def curve(self) -> Iterator[tuple[float, float]]:
        """(recall, precision) after each probability. Ties are one step."""
        seen = found = 0
        for _, tied in itertools.groupby(self.hits, key=lambda hit: hit[0]):
            for _, is_right in tied:
                seen, found = seen + 1, found + is_right
            yield found / max(self.right, 1), found / seen

    @property
    def average_precision(self) -> float:
        steps = itertools.pairwise([(0.0, 1.0), *self.curve()])
        return sum((recall - before) * precision for (before, _), (recall, precision) in steps)

    def bins(self) -> dict[int, tuple[float, int, int]]:
        """By each tenth of probability: its hits' summed probabilities, right ones and number."""
        groups = itertools.groupby(self.hits, key=lambda hit: min(int(hit[0] * BINS), BINS - 1))
        each = {tenth: list(group) for tenth, group in groups}
        return {
            tenth: (sum(p for p, _ in hits), sum(r for _, r in hits), len(hits))
            for tenth, hits in each.items()
        }

    @property
    def in_the_middle(self) -> int:
        """How many hits have from 0.1 to 0.9."""
        return sum(n for tenth, (*_, n) in self.bins().items() if 0 < tenth < BINS - 1)

    @property
    def middle_gap(self) -> float:
        """Their mean distance between probability and share of right hits, by tenths."""
        gaps = (
            abs(p - right) for tenth, (p, right, _) in self.bins().items() if 0 < tenth < BINS - 1
        )
        return sum(gaps) / max(self.in_the_middle, 1)

    def at(self, threshold: float) -> tuple[float, float]:
        """The recall and precision of the hits from this probability up."""
        taken = [is_right for probability, is_right in self.hits if probability >= threshold]
        return sum(taken) / max(self.right, 1), sum(taken) / max(len(taken), 1)


def measure(collection: Collection, queries: Iterable[Words], engine: Engine) -> Outcome:
    hits, right = [], 0
    for words in queries:
        answer = collection.right(words)
        hits += [(probability, number in answer) for number, probability in engine(words)]
        right += len(answer)
    return Outcome(sorted(hits, reverse=True), right)


def searching(index: Index, misreads: bool) -> Engine:
    def search(words: Words) -> list[tuple[int, float]]:
        found = index.search([" ".join(words)], within="page", top=None, misreads=misreads)
        return [
            (int(hit.dewey.partition(".")[0]), float(f"{hit.probability:.11e}")) for hit in found
        ]

    return search
