"""A document's outline: which names it has under which, and about how often."""

from collections import defaultdict
from collections.abc import Iterable

TOP, TEXT = "", "#"  # these stand for what is above the root, and for a text
ONCE, REPEATED, SEVERAL, MANY = 1, 2, 5, 100  # the counts that an outline tells apart


def local_name(name: str) -> str:
    """Returns a name without its namespace prefix."""
    return name.rpartition(":")[2]


class Outline:
    """The local names of a document's elements, each with the names of its ordinary children.

    An attribute's name starts with @. Each of the `pairs` is (parent's name, child's name, count),
    where the count is the most such children of one parent, rounded down to one of the four above.
    """

    def __init__(self, pairs: Iterable[tuple[str, str, int]], is_dictionary: bool = False) -> None:
        self.is_dictionary = is_dictionary  # the root is the one that a Python dictionary is given
        self._below = defaultdict[str, dict[str, int]](dict)
        self.pairs = list(pairs)
        for parent, child, count in self.pairs:
            self._below[parent][child] = max(count, self._below[parent].get(child, ONCE))
        self.names = {name for parent in list(self._below) for name in self.elements(parent)}

    def below(self, name: str) -> dict[str, int]:
        """Returns {name: count} for the elements, attributes and TEXT that a name has below it."""
        return self._below.get(name, {})

    def elements(self, name: str) -> list[str]:
        """Returns the names of the elements that an element of this name may have as children."""
        return [child for child in self.below(name) if child != TEXT and child[:1] != "@"]

    def has(self, parent: str, *children: str) -> bool:
        """Says whether a name has any of these names below it."""
        return not self.below(parent).keys().isdisjoint(children)

    def is_composite(self, name: str) -> bool:
        """Says whether an element of this name may have attributes or elements in it."""
        return any(child != TEXT for child in self.below(name))

    def repeated(self) -> set[str]:
        """Returns the names of the composite elements that may have a sibling of the same name."""
        counts = (pair for own in self._below.values() for pair in own.items())
        return {name for name, count in counts if count > ONCE and self.is_composite(name)}
