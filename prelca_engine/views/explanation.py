"""Why a hit has its probability, in the paper's terms."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ..format.nodes import Node
from ..format.pdewey import dewey, existence, subtree_end
from ..search.run import Found
from ..search.stack import Stack
from .marks import excerpt, plain
from .places import DISTRIBUTIONAL, path_of

CONTRIBUTORS = 3
CANDIDATES = 2000  # occurrences of a keyword that are weighed, at most


def _table(found: Found, code: bytes, given: bytes = b"") -> dict[tuple[int, bool], float]:
    return Stack([nodes.open() for nodes in found.lists]).table(code, given)


def _rows(found: Found, masses: dict[int, float]) -> list[dict[str, Any]]:
    return [
        {
            "keywords": [key.text for bit, key in enumerate(found.keywords) if bits >> bit & 1],
            "probability": min(masses[bits], 1.0),
        }
        for bits in sorted(masses)
    ]


class _Contributions:
    """A node contributes when it exists and, but for `within`, no full node screens it."""

    def __init__(self, found: Found, depth: int) -> None:
        self._found, self._depth = found, depth
        self._full = (1 << len(found.keywords)) - 1

    def _screen(self, code: bytes) -> bytes | None:
        """The hit's ordinary child above a node. If any node between is full, that child is."""
        if self._found.semantics == "within":
            return None
        below = self._found.segment.lineage(code)[self._depth + 1 :]
        return next((node.code for node in below if node.kind not in DISTRIBUTIONAL), None)

    def _unscreened(self, child: bytes, given: bytes = b"") -> float:
        table = _table(self._found, child, given)
        return sum(mass for (bits, full), mass in table.items() if bits < self._full and not full)

    def likeliest(self, keyword: int) -> tuple[list[tuple[float, bytes]], bool]:
        """The likeliest contributors, and whether no other could be likelier."""
        found = self._found
        cursor, start, stop = found.lists[keyword].open(), found.code, subtree_end(found.code)
        best: list[tuple[float, bytes]] = []
        for _ in range(CANDIDATES):
            codes = cursor.read(start, stop, 1)
            bar = best[-1][0] if len(best) == CONTRIBUTORS else 0.0
            if not codes or bar == 1:
                return best, True
            chance = existence(codes[0], len(found.code))
            if chance > bar and (child := self._screen(codes[0])):
                chance *= self._unscreened(child, codes[0])
                if not chance and not self._unscreened(child):
                    start = subtree_end(child)
            if chance > bar:
                best = sorted([*best, (chance, codes[0])], key=lambda pair: -pair[0])[:CONTRIBUTORS]
        return best, not cursor.read(start, stop, 1)


def _contributor(found: Found, chance: float, code: bytes) -> dict[str, Any]:
    lineage = found.segment.lineage(code)
    text = plain(excerpt(lineage[-1].text or lineage[-1].name, found.keywords, 80))
    return {"probability": chance, "dewey": dewey(code), "path": path_of(lineage), "text": text}


def explain(found: Found, lineage: Sequence[Node], probability: float) -> dict[str, Any]:
    full = (1 << len(found.keywords)) - 1
    held: dict[int, float] = defaultdict(float)
    contributed: dict[int, float] = defaultdict(float)
    for (bits, child_full), mass in _table(found, found.code).items():
        held[full if child_full else bits] += mass
        contributed[bits] += mass
    contributions = _Contributions(found, lineage[-1].depth)
    keywords = []
    for at, keyword in enumerate(found.keywords):
        best, complete = contributions.likeliest(at)
        nodes = [_contributor(found, chance, code) for chance, code in best]
        keywords.append({"keyword": keyword.text, "nodes": nodes, "complete": complete})
    exists = existence(found.code)
    return {
        "semantics": found.semantics,
        "probability": probability,
        "existence": exists,
        "local": min(probability / exists, 1.0),
        "distribution": _rows(found, held),
        "contributing": _rows(found, contributed),
        "contributors": keywords,
    }
