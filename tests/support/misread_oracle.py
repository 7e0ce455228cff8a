"""The possible worlds of a page by the misread model, as docs/misreads.md defines them.

From the product it takes the candidates, and the model's inputs and weights. Each reading of the
page is one token.
"""

import functools
import itertools
import math
from collections import defaultdict
from typing import NamedTuple

from prelca_engine.search.budget import Budget
from prelca_engine.search.misreads import inputs
from prelca_engine.search.misreads.lookup import Misreads
from prelca_engine.search.misreads.model import built_in
from prelca_engine.search.searcher import lists_of
from support import page_oracle
from support.page_oracle import Shown

READ = ["port", "port", "fort", "pert", "ferry", "fcrry", "terry", "zzzzzzz"]
PIECES = [
    "port",
    "ferry",
    "fer",
    "ry",
    "rv",
    "portferry",
    "portfer",
    "po",
    "rt",
    "fort",
    "ferryport",
]


class Edge(NamedTuple):
    """A run of a page's words that may be one term. It starts at the reading `node`."""

    start: int
    stop: int
    node: str
    term: tuple
    value: str  # the text that is printed there if the edge holds
    more_before: bool  # whether the reading has more letters before the term
    more_after: bool  # whether the reading has more letters after the term
    clue: tuple
    alone: float  # the edge's log odds outside a phrase


class Worlds:
    """What each word of one page may truly be, for the keywords of one query."""

    def __init__(self, index, page, keywords):
        snapshot, budget = index._snapshot, Budget()
        segments = [lists_of(snapshot, one, budget) for one in snapshot.segments]
        self._misreads = Misreads(snapshot, segments, budget, built_in())
        self._words = list(page_oracle.words_of(page))
        self._members = {member for keyword in keywords for member in keyword.split("|")}
        self._candidates = defaultdict(list)
        self._spellings = {member: self._spelled(member) for member in self._members}
        terms = {term for some in self._spellings.values() for one in some for term in one}
        for member in (one for one in self._members if "~" not in one):
            words = tuple(member.split())
            for start, stop in itertools.combinations(range(len(words) + 1), 2):
                if stop - start > 2 and words[start:stop] in terms:
                    self._spellings[member].append(
                        [*zip(words[:start]), words[start:stop], *zip(words[stop:])]
                    )
        self._edges = [edge for term in terms for edge in self._edges_of(term)]
        asked = [word for member in self._members for word in set(page_oracle.tokens(member))]
        self._edges += [
            edge._replace(term=(word,), more_before=at > 0, more_after=at < len(edge.term) - 1)
            for edge in self._edges
            for at, word in enumerate(edge.term)
            if edge.term[1:] and asked.count(word) > 1
        ]

    def _spelled(self, member):
        """Returns the ways to cut a keyword's alternative into terms.

        Words that have lost the spaces between them are one term.
        """
        words = tuple(member.partition("~")[0].split())
        each = [[(word,) for word in words]]
        if len(words) > 1 and "~" not in member:
            for at in range(len(words) - 1):
                each.append([*each[0][:at], words[at : at + 2], *each[0][at + 2 :]])
            whole = self._misreads.of_phrase(words)
            each += [[words[slice(*span)] for span in cut] for cut in whole.cuts]
            for span, some in whole.misreads.items():
                self._candidates[words[slice(*span)]] += some
        return each

    def _edges_of(self, term):
        setting = self._misreads.setting
        for one in self._misreads.of_term(term) + self._candidates[term]:
            for start in range(len(self._words) - len(one.read) + 1):
                first, *rest = self._words[start : start + len(one.read)]
                pieces = zip(one.read[1:], rest, strict=True)
                if all(piece in [text for _, text, _ in word] for piece, word in pieces):
                    confidence = round(math.fsum(p for *_, p in first), 12)
                    given = inputs.on_the_page(one.kind, confidence, False)
                    alone = built_in().log_odds(inputs.alone(one.clue, setting) | given)
                    is_joined = one.kind == "joined" and not term[1:]
                    after = is_joined and one.read[0].startswith(term[0])
                    what = term, " ".join(term), is_joined and not after, after, one.clue, alone
                    for node, text, _ in first:
                        if text == one.read[0]:
                            yield Edge(start, start + len(one.read), node, *what)

    def _paths(self, terms, before=None):
        if not terms:
            yield []
            return
        for edge in self._edges:
            follows = before is None or (
                edge.start == before.stop and not (before.more_after or edge.more_before)
            )
            if follows and edge.term == terms[0]:
                yield from ([edge, *rest] for rest in self._paths(terms[1:], edge))

    @functools.cache  # noqa: B019
    def _occurrences(self, member):
        return [path for terms in self._spellings[member] for path in self._paths(terms)]

    def _log_odds(self):
        """Returns {(a reading's node, what the reading may truly be): log odds}."""
        alone, in_phrases = defaultdict(list), defaultdict(list)
        setting, log_odds = self._misreads.setting, built_in().log_odds
        for edge in self._edges:
            alone[edge.node, edge.value].append(edge.alone)
        for member in (one for one in self._members if " " in one and "~" not in one):
            for path in self._occurrences(member):
                for at, edge in enumerate(path):
                    total = log_odds(inputs.in_a_phrase(edge.clue, setting, edge.alone))
                    for other_at, other in enumerate(path):
                        if 1 <= (away := abs(other_at - at)) <= 3:
                            total += log_odds(inputs.support(other.clue, setting)) / 2 ** (away - 1)
                    in_phrases[edge.node, edge.value].append(total)
        return {key: max(some) for key, some in (alone | in_phrases).items()}

    def words(self):
        """Yields, for each word of the page, a list of all that the word may truly be."""
        log_odds = self._log_odds()
        for word in self._words:
            shown = []
            for node, _, p in word:
                chances = {
                    value: 1 / (1 + math.exp(-odds))
                    for (at, value), odds in log_odds.items()
                    if at == node
                }
                scale = p / math.fsum(p for *_, p in word) / max(sum(chances.values()), 1)
                shown += [Shown(scale * chance, node, [value]) for value, chance in chances.items()]
            yield [*shown, Shown(1 - math.fsum(one.probability for one in shown), None, [])]

    def holders(self, world, keyword):
        """Returns the Dewey codes of the holders of a keyword's occurrences in one world."""
        found = set()
        for member in keyword.split("|"):
            if "~" in member:
                found |= page_oracle.holders(world, member)
                continue
            for path in self._occurrences(member):
                if all(world[edge.start][1:3] == (edge.node, [edge.value]) for edge in path):
                    found.add(page_oracle._lowest_above([edge.node for edge in path]))
        return found


def answers(index, page, keywords, unwanted=None):
    """Returns {mode: {Dewey code: probability}} as page_oracle.answers does, with misreads."""
    worlds = Worlds(index, page, [*keywords, unwanted] if unwanted else keywords)
    return page_oracle.answers(list(worlds.words()), keywords, unwanted, worlds.holders)
