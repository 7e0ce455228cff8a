"""Measures how well a search finds the pages on which its words were printed."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..index import Index
from .truth import Collection, Words

# A function that takes a query, and gives each found document's number and probability
Engine = Callable[[Words], Iterable[tuple[int, float]]]
BINS = 10
LEAST = 0.001  # in the log loss, the truth is never given less


class Outcome(NamedTuple):
    """The hits of a set of queries, each judged against the true text."""

    hits: list[tuple[float, bool]]  # (probability, is it right) for all queries' hits, best first
    right: int  # how many right answers there are: pairs of a query and a page that has it

    def curve(self) -> Iterator[tuple[float, float]]:
        """Yields (recall, precision) after each probability, highest first. Ties are one step."""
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
        """Returns {tenth: (sum of probabilities, right hits, hits)}, for the tenths that have hits.

        The hits are grouped by their probability: tenth 0 is below 0.1, and tenth 9 is from 0.9.
        """
        groups = itertools.groupby(self.hits, key=lambda hit: min(int(hit[0] * BINS), BINS - 1))
        each = {tenth: list(group) for tenth, group in groups}
        return {
            tenth: (sum(p for p, _ in hits), sum(r for _, r in hits), len(hits))
            for tenth, hits in each.items()
        }

    @property
    def in_the_middle(self) -> int:
        """Returns how many hits have a probability from 0.1 up to 0.9."""
        return sum(n for tenth, (*_, n) in self.bins().items() if 0 < tenth < BINS - 1)

    @property
    def middle_gap(self) -> float:
        """Returns the calibration error of the hits with a probability from 0.1 up to 0.9.

        That is the distance between a tenth's mean probability and its share of right hits,
        averaged over the hits.
        """
        gaps = (
            abs(p - right) for tenth, (p, right, _) in self.bins().items() if 0 < tenth < BINS - 1
        )
        return sum(gaps) / max(self.in_the_middle, 1)

    @property
    def log_loss(self) -> float:
        """Returns the sum of -ln(the probability given to the truth), for each right answer.

        Wrong hits add to the sum too, and a right answer that is no hit counts as one of the LEAST
        probability. Unlike the middle gap, it cannot be lowered by hedging.
        """
        given = [p if is_right else 1 - p for p, is_right in self.hits]
        given += [0] * (self.right - sum(is_right for _, is_right in self.hits))
        return -sum(math.log(max(p, LEAST)) for p in given) / max(self.right, 1)

    def at(self, threshold: float) -> tuple[float, float]:
        """Returns (recall, precision) for the hits whose probability is `threshold` or more."""
        taken = [is_right for probability, is_right in self.hits if probability >= threshold]
        return sum(taken) / max(self.right, 1), sum(taken) / max(len(taken), 1)


def measure(collection: Collection, queries: Iterable[Words], engine: Engine) -> Outcome:
    """Runs each query through `engine`, and returns the hits, judged against the true text."""
    hits, right = [], 0
    for words in queries:
        answer = collection.right(words)
        hits += [(probability, number in answer) for number, probability in engine(words)]
        right += len(answer)
    return Outcome(sorted(hits, reverse=True), right)


def searching(index: Index, misreads: bool) -> Engine:
    """Returns a function that searches the index's pages for a query's words as one phrase.

    That function returns a list of (document's number, probability).
    """

    def search(words: Words) -> list[tuple[int, float]]:
        found = index.search([" ".join(words)], within="page", top=None, misreads=misreads)
        return [
            (int(hit.dewey.partition(".")[0]), float(f"{hit.probability:.11e}")) for hit in found
        ]

    return search
