"""Conditions on one element in each possible world. It imports nothing from the product.

A query is a list of clauses and one clause of what is unwanted. A clause lists its members: words
as the other oracles take them, ranges (name, low, high), and Braces.
"""

import functools
import itertools
import math
from collections import defaultdict
from typing import NamedTuple

from support import field_oracle, oracle, page_oracle


class Asked(NamedTuple):
    """A query, or what stands between braces."""

    clauses: tuple
    unwanted: tuple = ()

    def __str__(self):
        def written(member):
            if isinstance(member, str):
                return page_oracle.in_the_language([member])
            return str(member) if isinstance(member, Braces) else "{}:[{} TO {}]".format(*member)

        def either(clause):
            return f"({' OR '.join(map(written, clause))})"

        return " ".join(map(either, self.clauses)) + f" NOT {either(self.unwanted)}" * bool(
            self.unwanted
        )

    def members(self):
        """Yields every member, at any depth."""
        for member in itertools.chain(*self.clauses, self.unwanted):
            yield member
            if isinstance(member, Braces):
                yield from member.inner.members()


class Braces(NamedTuple):
    """A condition."""

    name: str
    inner: Asked

    def __str__(self):
        return f"{self.name}:{{{self.inner}}}"


def random_query(random, names, words):
    """Returns a random query with one to three conditions, which may nest."""

    def member(depth):
        if random.random() < (0.55, 0.2, 0)[depth]:
            return Braces(random.choice(names), asked(depth + 1))
        return random.choice(words)

    def clause(depth):
        return tuple(member(depth) for _ in range(random.choice([1, 1, 1, 2])))

    def asked(depth):
        clauses = tuple(clause(depth) for _ in range(random.choice([1, 2 if depth else 1, 2])))
        if clauses[1:] and set(clauses[0]) & set(clauses[1]):  # the parser may drop one
            return asked(depth)
        return Asked(clauses, clause(depth) if random.random() < 0.25 else ())

    while True:
        members = list((query := asked(0)).members())
        if len(members) < 10 and 0 < sum(isinstance(one, Braces) for one in members) < 4:
            return query


def in_xml(real, member):
    """Says whether a node of one world has a word, or a value in a range, itself."""
    if isinstance(member, str):
        return oracle.holds_directly(real.node, member)
    name, low, high = member
    value = field_oracle.text_of(real)
    return real.node.name == name and value.isdigit() and low <= int(value) <= high


class Judge:
    """The definitions. `has(node, member)` says whether a node has a word or a value itself."""

    def __init__(self, has=in_xml):
        self._has, self.holds = has, functools.cache(self._holds)

    def owns(self, real, clause):
        return any(
            (real.node.kind, real.node.name) == ("element", one.name)
            and self.meets(real, one.inner)
            if isinstance(one, Braces)
            else self._has(real, one)
            for one in clause
        )

    def _holds(self, real, clause):
        return self.owns(real, clause) or any(self.holds(one, clause) for one in real.children)

    def is_full(self, real, query):
        return all(self.holds(real, clause) for clause in query.clauses)

    def meets(self, real, query):
        return self.is_full(real, query) and not self.holds(real, query.unwanted)

    def is_hit(self, real, query, semantics="elca", within=None):
        if not self.meets(real, query):
            return False
        if within:
            return (real.node.kind, real.node.name) == ("element", within)
        others = [child for child in real.children if not self.is_full(child, query)]
        if semantics == "slca":
            return len(others) == len(real.children)
        return all(
            self.owns(real, clause) or any(self.holds(child, clause) for child in others)
            for clause in query.clauses
        )

    def contributes(self, real, query, clause, within=None, **_):
        """Yields the nodes that have a clause themselves, and that no full node screens."""
        if self.owns(real, clause):
            yield real
        for child in real.children:
            if within or not self.is_full(child, query):
                yield from (one for one in field_oracle.below(child) if self.owns(one, clause))


def answer(root, query, **mode):
    """Returns {Dewey code: the probability of being a hit} in a p-document."""
    judge, found = Judge(), defaultdict(int)
    for probability, forest in oracle.all_worlds(root):
        for real in oracle.descendants(forest):
            if judge.is_hit(real, query, **mode):
                found[real.dewey] += probability
    return dict(found)


def _page(codes, at):
    """Returns the node of a page with the code `at`, with the paths to some codes below it."""
    depth = at.count(".")
    name = {1: "page", 2: "block", 3: "line"}.get(depth)
    below = [code for code in codes if code.startswith(f"{at}.")]
    steps = below if name == "line" else {".".join(c.split(".")[: depth + 2]) for c in below}
    children = tuple(_page(below, step) for step in steps)
    return oracle.Real(at, oracle.Node("element" if name else "text", name=name), children)


def on_a_page(words, query, holders=page_oracle.holders):
    """Returns what `page_oracle.answers` does, for the first page of a document."""
    found = defaultdict(lambda: defaultdict(float))
    members = {one for one in query.members() if isinstance(one, str)}
    likely = ([one for one in word if one.probability > 1e-12] for word in words)
    worlds = defaultdict(float)
    for world in itertools.product(*likely):
        held = frozenset((code, one) for one in members for code in holders(world, one))
        worlds[held] += math.prod(shown.probability for shown in world)
    for held, probability in worlds.items():
        judge = Judge(lambda real, member, held=held: (real.dewey, member) in held)
        for real in field_oracle.below(_page({code for code, _ in held}, "1.1")):
            for name, mode in page_oracle.MODES.items():
                if judge.is_hit(real, query, **mode):
                    found[name][real.dewey] += probability
    return found
