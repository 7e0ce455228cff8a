"""Fields, ranges and facets in each possible world. It imports nothing from the product.

A clause is a list of words and ranges, and a range is (name, low, high) with whole numbers.
"""

from collections import defaultdict
from fractions import Fraction

from support.oracle import Node, all_worlds, holds_directly

CHANCES = [Fraction(n) for n in ("1", "1", "1", "1/2", "1/4", "4/5")]
SPANS = ["1990/1991", "1990/1992", "1991/1993", "1992/1993"]
TEXTS = {"date": [*SPANS, "1991"], "t": ["a", "b", "a b"], "place": ["quay", "port"]}


def text_of(real):
    """Returns a node's whole text in one world. Every text of these documents ends in a space."""
    texts = [text_of(child) for child in real.children if child.node.kind != "attribute"]
    return " ".join(" ".join([real.node.text, *texts]).split())


def below(real):
    """Yields a node of one world, and then its descendants."""
    yield real
    for child in real.children:
        yield from below(child)


def has(real, clause):
    """Says whether a subtree of one world holds any word or range of a clause."""

    def meets(one, member):
        if isinstance(member, str):
            return holds_directly(one.node, member)
        name, low, high = member
        value = text_of(one)
        return one.node.name == name and value.isdigit() and low <= int(value) <= high

    return any(meets(one, member) for one in below(real) for member in clause)


def is_hit(real, clauses, unwanted):
    return all(has(real, clause) for clause in clauses) and not has(real, unwanted)


def within(root, name, clauses, unwanted=()):
    """Returns the hits among the elements called `name`, and their years.

    The hits are {Dewey code: probability}. The years are {Dewey code: {year: the probability of
    being a hit and having that year}}.
    """
    hits, joint = defaultdict(Fraction), defaultdict(lambda: defaultdict(Fraction))
    for probability, forest in all_worlds(root):
        for real in (real for tree in forest for real in below(tree)):
            if (real.node.kind, real.node.name) == ("element", name) and is_hit(
                real, clauses, unwanted
            ):
                hits[real.dewey] += probability
                for value in {text_of(one) for one in below(real) if one.node.name == "year"} - {
                    ""
                }:
                    joint[real.dewey][value] += probability
    return dict(hits), joint


def facet(joint):
    """Returns {year: [total, expected]}, from the years that `within` returns."""
    rows = defaultdict(lambda: [0, 0])
    for values in joint.values():
        for value, probability in values.items():
            rows[value][0] += 1
            rows[value][1] += probability
    return dict(rows)


def _paths(node, dewey="1", above=()):
    """Yields (Dewey code, the ordinary nodes from the root down to it) for each ordinary node."""
    if node.kind not in ("ind", "mux"):
        yield dewey, (above := (*above, node))
    for n, child in enumerate(node.children, 1):
        yield from _paths(child, f"{dewey}.{n}", above)


class Values:
    """Each node's values of a field, in each world, by the rules of docs/fields.md.

    The records are called `rec`, and the citations `references`. `of_document` is the document's
    own value, or None.
    """

    def __init__(self, root, name, within=(), of_document=None):
        self._paths, self._name, self._of_document = dict(_paths(root)), name, of_document
        self._closed = {"rec", *within} - {name}
        places = [(path[-2], path[-1]) for path in self._paths.values() if path[1:]]
        elements = [(parent, node.name) for parent, node in places if node.kind == "element"]
        composite = {parent.name for parent, node in places if node.kind != "text"}
        self._repeated = {pair[1] for pair in elements if elements.count(pair) > 1} & composite
        self._worlds = [self._in_world(forest) for _, forest in all_worlds(root) if _]
        self._chosen = {}

    def _in_world(self, forest):
        reals = [real for tree in forest for real in below(tree)]
        named = (real for real in reals if real.node.name == self._name)
        return {real.dewey for real in reals}, {real.dewey: text_of(real) for real in named}

    def _holders(self, hit, level):
        """Returns the codes of the holders that a hit may get from its ancestor at a level."""
        path, found = self._paths[hit], []
        own_names = {node.name for node in path[level + 1 :] if node.kind == "element"}
        closed = set() if level == len(path) - 1 else self._closed | own_names & self._repeated
        if not any(node.name == "references" for node in path[: level + 1]):
            closed = closed | {"references"}
        for dewey, other in self._paths.items():
            between = {node.name for node in other[level + 1 :] if node.kind == "element"}
            if other[-1].name == self._name and path[level] in other and not between & closed:
                found.append(dewey)
        return found

    def of(self, hit, forest):
        """Returns the set of the values that the node with the code `hit` has in one world."""
        if hit not in self._chosen:
            levels = (self._holders(hit, at) for at in reversed(range(len(self._paths[hit]))))
            worlds = [texts for nodes, texts in self._worlds if hit in nodes]
            having = (some for some in levels if any(w.get(one) for w in worlds for one in some))
            self._chosen[hit] = next(having, None)
        if self._chosen[hit] is None:
            return {self._of_document} - {None}
        return set(map(self._in_world(forest)[1].get, self._chosen[hit])) - {None, ""}


def weighed(root, is_wanted, values):
    """Returns {Dewey code: {value: the probability of being a wanted hit and having the value}}.

    `is_wanted` takes a node of a world and that world. The key None stands for any value or none.
    """
    joint = defaultdict(lambda: defaultdict(Fraction))
    for probability, forest in all_worlds(root):
        for real in (real for tree in forest if probability for real in below(tree)):
            for value in {None, *values.of(real.dewey, forest)} if is_wanted(real, forest) else ():
                joint[real.dewey][value] += probability
    return joint


def random_collection(random):
    """Returns a random p-document whose records nest, cite, and inherit their years and places."""
    budget = [random.choice([3, 6, 8])]

    def uncertain(children, kind):
        left = Fraction(1)
        for child in children:
            child.probability = random.choice(CHANCES) if budget[0] > 0 else Fraction(1)
            if kind == "mux":
                child.probability = min(child.probability * Fraction(3, 4), left)
                left -= child.probability
            budget[0] -= child.probability < 1
        return children

    def text(words):
        return Node("text", text=random.choice(words) + " ")

    def holder():
        words, shape = ["1990", "1991", "1992", "a"], random.random()
        children = [text(words)]
        if shape < 0.15:
            children = [Node("mux", children=uncertain([text(words), text(words)], "mux"))]
        elif shape < 0.3:
            inner = Node("element", name=random.choice("tg"), children=uncertain([text(words)], ""))
            children = uncertain([text(words), inner][random.random() < 0.4 :], "")
        return Node("element", name=random.choice(["year", "year", "place"]), children=children)

    def content(depth):
        inner = ["mux", "mux", "ind", "g", "rec", "rec", "rec", "references"]
        kind = random.choice(["holder", "holder", "t", "t"] + inner * (depth < 3))
        if kind == "holder":
            return holder()
        if kind == "t":
            return Node("element", name="t", children=[text(["a", "b", "a b"])])
        children = uncertain([content(depth + 1) for _ in range(random.choice([2, 2, 3]))], kind)
        if kind in ("mux", "ind"):
            return Node(kind, children=children)
        attributes = [Node("attribute", name="year", text="1991")] * (random.random() < 0.1)
        return Node("element", name=kind, children=attributes + children)

    record = Node("element", name="rec", children=[content(2)])
    return Node("element", name="r", children=uncertain([content(1), record, content(1)], ""))


def random_records(random, mixed=False):
    """Returns a random p-document of a few records with years and words.

    With `mixed`, a year may have several uncertain parts.
    """
    budget = [13]

    def text(words):
        return Node("text", text=random.choice(words) + " ")

    def year():
        node = Node("element", name="year", children=[text(["1990", "1991", "1992", "a"])])
        if random.random() < 0.3:
            node.children = [group("mux", lambda: text(["1990", "1991", "1992", "1993"]))]
        while mixed and random.random() < 0.4 and budget[0] > 0:
            budget[0] -= 1
            node.children.append(random.choice([year, lambda: text(["a", "b", "1990"])])())
            node.children[-1].probability = random.choice([Fraction(1, 2), Fraction(4, 5)])
        return node

    def group(kind, child, name=""):
        node, left = Node(kind, name=name), Fraction(1)
        if kind == "element" and random.random() < 0.15:
            node.children.append(Node("attribute", name="year", text="1991"))
        for _ in range(random.choice([2, 2, 3])):
            one = child()
            one.probability = random.choice(CHANCES) if budget[0] > 0 else Fraction(1)
            budget[0] -= one.probability < 1
            if kind == "mux":
                one.probability = min(one.probability * Fraction(3, 4), left)
                left -= one.probability
            node.children.append(one)
        return node

    def content(depth=0):
        kind = random.choice(["year", "t", "t"] + ["mux", "ind", "g", "rec"] * (depth < 1))
        if kind in ("year", "t"):
            return year() if kind == "year" else Node("element", name="t", children=[text("ab")])
        if kind in ("mux", "ind"):
            return group(kind, lambda: content(depth + 1))
        return group("element", lambda: content(depth + 1), kind)

    return Node("element", name="r", children=[group("element", content, "rec") for _ in range(2)])


def world_count(node):
    counts = [world_count(child) for child in node.children]
    if node.kind == "mux":
        return 1 + sum(counts)
    product = 1
    for child, count in zip(node.children, counts, strict=True):
        product *= count + (child.probability < 1)
    return product


def spread(node):
    """Returns a copy in which each record's `date` is a `year`, and a span a MUX of its years."""
    children, name = list(map(spread, node.children)), node.name
    if node.name == "date":
        name = "year"
    elif node.kind == "text" and "/" in node.text:
        years = years_in(node.text)
        each = [
            Node("text", text=f"{year} ", probability=Fraction(1, len(years))) for year in years
        ]
        return Node("mux", probability=node.probability, children=each)
    return Node(
        node.kind, name=name, text=node.text, probability=node.probability, children=children
    )


def codes_of(root):
    """Returns the set of the Dewey codes of a p-document's ordinary nodes."""
    return set(dict(_paths(root)))


def years_in(date):
    first, _, last = date.partition("/")
    return range(int(first), int(last or first) + 1)


def random_dated(random):
    """Returns a random p-document whose records nest, and have spans and years as their dates."""
    budget = [random.choice([1, 3, 5])]

    def uncertain(children, kind=""):
        for child in children:
            child.probability = random.choice(CHANCES) if budget[0] > 0 else Fraction(1)
            child.probability /= len(children) if kind == "mux" else 1
            budget[0] -= child.probability < 1
        return children

    def leaf(name, texts):
        return Node("element", name=name, children=[Node("text", text=random.choice(texts) + " ")])

    def part(depth):
        kind = random.choice(
            ["date", "date", "t", "t", "place"] + ["rec", "mux", "ind"] * (depth < 2)
        )
        if kind in ("mux", "ind"):
            return Node(kind, children=uncertain([part(depth + 1), part(depth + 1)], kind))
        return record(depth + 1) if kind == "rec" else leaf(kind, TEXTS[kind])

    def record(depth):
        parts = [part(depth) for _ in range(random.choice([1, 2, 3]))]
        return Node("element", name="rec", children=uncertain(parts))

    return Node("element", name="r", children=uncertain([record(0), record(1)]))
