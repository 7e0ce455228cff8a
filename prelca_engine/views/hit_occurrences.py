"""Finds a hit's occurrences of each keyword: its words, and elements that may meet a condition."""

import heapq
import itertools
from collections.abc import Iterable, Iterator

from ..format.tree.skeleton import SkeletonReader
from ..search.fields.state_lists import index_of
from ..search.plan.segment_plan import SegmentPlan
from ..search.plan.tracking import Tracked
from ..search.postings.lists import NOTHING
from ..search.query.state_bits import ConditionBits, each_bit
from .occurrences import Occurrence, in_list, on_page

WEIGHED = 32  # a snippet shows the likeliest of the first this many elements


class Occurrences:
    """The occurrences of each of a plan's keywords, in braces or not, in the subtrees of one hit.

    A keyword is named by its bit, as in StateBits.
    """

    def __init__(self, plan: SegmentPlan, skeleton: SkeletonReader, hit: int) -> None:
        self._plan, self._bits, self._skeleton = plan, plan.bits, skeleton
        self._pages = plan.page_terms_at(hit)

    def of_words(self, bit: int, root: int) -> Iterator[Occurrence]:
        """Returns the occurrences of a keyword's words and values below a node, in their order."""
        if self._pages:
            return on_page(self._pages, bit, self._skeleton, root)
        return in_list(self._plan.asked.direct[index_of(bit)] or NOTHING, self._skeleton, root)

    def of_keyword(self, bit: int, root: int) -> Iterator[Occurrence]:
        """Returns those of `of_words`, and among them the elements that may meet a condition."""
        elements = [self._meeting(one, root) for one in self._bits.giving(bit)]
        return heapq.merge(self.of_words(bit, root), *elements, key=lambda one: one.nodes[0])

    def _candidates(self, condition: ConditionBits, root: int) -> Iterator[Occurrence]:
        """Returns the elements of a condition's name that have its words somewhere below them."""
        if not self._pages:
            elements = self._plan.asked.possible[index_of(condition.name)]
            return in_list(elements or NOTHING, self._skeleton, root)
        needs = self._bits.needs(condition.wanted)
        return (
            one
            for one in in_list(dict(self._pages.named)[condition.name], self._skeleton, root)
            if all(any(self.of_words(bits, one.holder)) for bits in needs)
        )

    def _meeting(self, condition: ConditionBits, root: int) -> Iterator[Occurrence]:
        """Yields the elements that may meet a condition, each as likely as it exists and does."""
        for one in self._candidates(condition, root):
            table = self._plan.distribution(one.holder, Tracked(one.holder, 0, -1, condition))
            if meets := sum(mass for (*_, is_tracked), mass in table.items() if is_tracked):
                yield one._replace(probability=one.probability * meets, condition=condition)

    def _outermost(self, elements: Iterable[Occurrence]) -> list[int]:
        roots: list[int] = []
        for one in elements:
            if not roots or one.holder >= self._skeleton.end(roots[-1]):
                roots.append(one.holder)
        return roots

    def flattened(
        self, wanted: int, roots: list[int], likeliest: bool
    ) -> Iterator[Iterator[Occurrence]]:
        """Yields the words' occurrences for some keywords, in the order of `Keyword.flattened`.

        Those in braces are taken only from the elements that may meet the condition, or with
        `likeliest` from just one of them.
        """
        for bit in each_bit(wanted):
            yield itertools.chain(*[self.of_words(bit, root) for root in roots])
            for condition in self._bits.giving(bit):
                elements: Iterable[Occurrence]
                elements = itertools.chain(*[self._meeting(condition, root) for root in roots])
                if likeliest:
                    some = itertools.islice(elements, WEIGHED)
                    elements = heapq.nlargest(1, some, key=lambda one: one.probability)
                yield from self.flattened(condition.wanted, self._outermost(elements), likeliest)
