"""A hit's node, with all that is needed to show it."""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..format.tree.nodes import Node
from ..search.budget import Budget
from ..search.plan.mixture import Cases
from ..search.plan.segment_plan import SegmentPlan
from ..search.query.keywords import Alternative, Keyword
from ..search.query.state_bits import each_bit
from ..search.relevance.terms import as_one_phrase
from ..search.searcher import Search, lists_of
from ..segments.segment import Segment, is_in
from .hit_occurrences import Occurrences
from .matches import LEAST_PAIR, Shown, shown_occurrences
from .occurrences import Occurrence, first_in_list
from .stored_node import StoredNode

if TYPE_CHECKING:
    from ..search.relevance.bm25 import Scorer

SAMPLE = 32  # the most occurrences of each keyword from which a snippet chooses
SAMPLE_OF_ANY_WORD = 1000
BEST_TERMS = 3
LEAST_SHARE = 0.1  # the part of the best term's share that a term needs to be shown


def _best(shares: dict[Alternative, float], just_a_few: bool) -> list[Alternative]:
    """Returns the query's terms to show in a hit, by falling share of the score.

    No two have a token in common. With `just_a_few`, only the best few are kept. A pair also shows
    its two words, and so has their shares beside its own.
    """
    of_words = {term.tokens[0]: share for term, share in shares.items() if not term.tokens[1:]}
    worth = {
        term: share + sum(of_words.get(token, 0) for token in term.tokens if term.tokens[1:])
        for term, share in shares.items()
        if share
    }
    best: list[Alternative] = []
    for term in sorted(worth, key=lambda term: -worth[term]):
        is_slight = best and worth[term] < LEAST_SHARE * worth[best[0]]
        if just_a_few and (len(best) == BEST_TERMS or is_slight):
            break
        if not any(token in one.tokens for one in best for token in term.tokens):
            best.append(term)
    return best


def _idle_scorers(segment: Segment) -> list["Scorer"]:
    """Returns an empty list, in which a search's hits leave a segment's scorers for each other."""
    return []


class HitNode(StoredNode):
    """A hit's node, with the search, plan and skeleton that are needed to show it.

    It is for one thread, and for a short while: it holds a block of the skeleton in memory. An OCR
    page that may be no hit needs a `plan` to be given.
    """

    __slots__ = ("_best_terms", "_segment_number", "_shown", "node", "plan", "search", "skeleton")

    def __init__(
        self, search: Search, segment: int, node: int, plan: SegmentPlan | None = None
    ) -> None:
        self.search, self.node, self._segment_number = search, node, segment
        self._best_terms: list[Alternative] | None = None
        self._shown: Shown | None = None
        self.plan = plan = plan or search.bound.part_with(segment, node)
        self.skeleton = plan.reader.skeleton_reader()
        super().__init__(plan.segment, [], search.recalled)

    @property
    def lineage(self) -> list[Node]:
        if not self._lineage:
            self._lineage = self.lineage_of(self.node)
        return self._lineage

    def stored(self, node: int) -> Node:
        """Returns the stored node with this number in the hit's segment."""
        return self.segment.nodes.node(self.skeleton.code(node))

    @property
    def keywords(self) -> list[Keyword]:
        """Returns the query's keywords, except those that the document's own fields satisfy."""
        return self.plan.query.keywords

    @property
    def cases(self) -> Cases:
        """Returns the plans of the hit's cases, each with its probability given the hit."""
        return self.search.bound.cases_at(self._segment_number, self.node)

    def lineage_of(self, node: int) -> list[Node]:
        """Returns the stored nodes on the path from the root to the node with this number."""
        return self.segment.nodes.lineage(self.skeleton.code(node))

    def shares(self, probability: float = 1) -> tuple[int, dict[Alternative, tuple[float, float]]]:
        """Returns (length, {term: (count, share of the score)}) for the terms that the hit has."""
        search, relevance = self.search, self.search.relevance
        assert relevance
        idle = self.recalled(_idle_scorers, self.segment)
        try:
            scorer = idle.pop()  # so no other thread uses it meanwhile
        except IndexError:
            text_only = search.options.text_only
            scorer = relevance.scorer(
                lists_of(search.snapshot, self.segment, Budget(), None, text_only)
            )
        length, shares = scorer.shares(self.node, probability)
        idle.append(scorer)
        return length, {relevance.terms[at]: pair for at, pair in shares.items()}

    def shares_of_fields(self) -> dict[Alternative, float]:
        """Returns what each word in the document's own fields adds to a certain hit's score."""
        assert self.search.relevance
        groups = self.search.relevance.of_fields(
            self.search.bound.lists(self._segment_number, Budget())
        )
        return next((shares for ranges, shares in groups if is_in(ranges, self.node)), {})

    def occurrences(self) -> list[Iterator[Occurrence]]:
        """Returns for each keyword an iterator of its occurrences in the hit, in document order."""
        found = Occurrences(self.plan, self.skeleton, self.node)
        return [found.of_keyword(bit, self.node) for bit in each_bit(self.plan.bits.full)]

    def _flattened(self, wanted: int, root: int, most: int | None) -> list[Iterator[Occurrence]]:
        found = Occurrences(self.plan, self.skeleton, self.node)
        each = found.flattened(wanted, [root], likeliest=most is not None)
        return [itertools.islice(some, most) for some in each]

    def witnesses_of(self, one: Occurrence) -> Sequence[int]:
        """Returns the nodes that show an occurrence: for a condition, the words that meet it."""
        if one.condition is None:
            return one.nodes
        each = self._flattened(one.condition.wanted, one.holder, SAMPLE)
        return witnesses(list(map(list, each))) or one.nodes

    @property
    def shown(self) -> Shown | None:
        """Returns the occurrences to show of a typed text's terms, or None for any other query.

        With conditions it is None too, since a word then counts only in some elements.
        """
        is_typed = self.search.reading and not self.plan.bits.conditions
        if self._shown is None and is_typed and self.segment.skeleton:
            # To look for a pair that a text lacks could take long, and its score tells.
            held = self.search.typed if not self.is_scanned else None
            if held and self.search.relevance:
                held = set(self.shares()[1])

            def find(term: Alternative) -> list[Occurrence]:
                most = None if self.is_scanned else SAMPLE
                return self._sample_of(term, most) if held is None or term in held else []

            self._shown = shown_occurrences(self.search, self.keywords, find)
        return self._shown

    @property
    def marked(self) -> list[Keyword]:
        """Returns the keywords that are marked in the hit. For a typed text, each is one term."""
        if (shown := self.shown) is not None:
            return list(map(Keyword.any_of, shown))
        return self.plan.query.wanted if self.plan.bits.conditions else self.keywords

    def marked_occurrences(self) -> list[Iterator[Occurrence]]:
        """Returns for each `marked` keyword an iterator of its occurrences, in document order."""
        if self.shown is None:
            return self._flattened(self.plan.bits.full, self.node, None)
        if not self.is_scanned:  # `shown` then has only the first ones
            return list(map(self._occurrences_of, self.shown))
        return list(map(iter, self.shown.values()))

    def samples(self) -> list[list[Occurrence]]:
        """Returns for each `marked` keyword a list of its first occurrences in the hit's subtree.

        A filter has none to show.
        """
        most = SAMPLE_OF_ANY_WORD if self.search.options.any_word else SAMPLE
        if self.shown is not None:
            return [some[:most] for some in self.shown.values()]
        if self.is_scanned or self.plan.bits.conditions:
            each = zip(
                self.marked, self._flattened(self.plan.bits.full, self.node, most), strict=True
            )
            return [[] if keyword.filter else list(some) for keyword, some in each]
        return [
            [] if keyword.filter else first_in_list(nodes, self.skeleton, self.node, most)
            for keyword, nodes in zip(self.keywords, self.plan.asked.keywords, strict=True)
        ]

    @property
    def best_terms(self) -> list[Alternative]:
        """Returns the query's terms to show in the hit in place of the keywords, the best first.

        With `any_word`, they are the few that add most to the score. Otherwise there are some only
        if two of the query's words stand side by side in the hit, as those of a name do. Both need
        the order by relevance, but a typed text always has some.
        """
        if self._best_terms is None:
            any_word, shown = self.search.options.any_word, self.shown
            best = _best(self._worth(), any_word)
            if any_word or (shown and self.search.typed.issuperset(best)):
                self._best_terms = best
            elif self.search.typed.issuperset(best):
                self._best_terms = []
            else:
                self._best_terms = self._whole_name() or best
        return self._best_terms

    def _worth(self) -> dict[Alternative, float]:
        """Returns how much each term says about the hit: mostly its share of the score."""
        search, options = self.search, self.search.options
        if self.shown is not None:
            shares = self.shares()[1] if search.relevance and self.shown else {}
            return {
                term: shares[term][1] if term in shares else len(term.text) / len(some)
                for term, some in self.shown.items()
            }
        has_pairs = self.keywords[1:] and options.within and not self.plan.bits.conditions
        if not (search.relevance and (options.any_word or has_pairs)):
            return {}
        each = self.shares()[1].items()
        return {
            term: share
            for term, (count, share) in each
            if count >= LEAST_PAIR or not term.is_implied
        }

    def _whole_name(self) -> list[Alternative]:
        """Returns [the whole query as one phrase] if the hit has that phrase, or else [].

        So where "Bishop of Limerick" stands whole, no other "Bishop of" is shown in its place.
        """
        name = as_one_phrase(self.search.query, self.search.misreads is not None)
        is_there = name and any(one.probability >= LEAST_PAIR for one in self._sample_of(name))
        return [name] if name and is_there else []

    def _occurrences_of(self, term: Alternative) -> Iterator[Occurrence]:
        plan = self.search.plan_of(self._segment_number, term, self.plan.level)
        return Occurrences(plan, self.skeleton, self.node).of_words(1, self.node)

    def _sample_of(self, term: Alternative, most: int | None = SAMPLE) -> list[Occurrence]:
        return list(itertools.islice(self._occurrences_of(term), most))

    def best_samples(self) -> list[list[Occurrence]]:
        """Returns for each of the `best_terms` a list of its first occurrences in the hit."""
        shown = self.shown or {}
        return [shown.get(term) or self._sample_of(term) for term in self.best_terms]


def witnesses(samples: list[list[Occurrence]]) -> list[int]:
    """Returns the sorted numbers of a few likely nodes that hold all the keywords between them.

    `samples` has a list of occurrences for each keyword.
    """
    if len(samples) == 1 == len(samples[0]):
        return list(samples[0][0].nodes)
    chosen: set[int] = set()
    for some in sorted(samples, key=len):
        if some and not any(chosen.issuperset(one.nodes) for one in some):
            chosen.update(max(some, key=lambda one: one.probability).nodes)
    return sorted(chosen)
