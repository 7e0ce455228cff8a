"""Where a node is, and where the keywords are below it."""

from collections.abc import Sequence

from ..format.nodes import Node
from ..format.pdewey import existence, subtree_end
from ..search.run import Found

DISTRIBUTIONAL = ("ind", "mux")
SAMPLE = 32  # occurrences of each keyword from which a snippet chooses


def path_of(lineage: Sequence[Node]) -> str:
    steps = []
    for node in lineage:
        if node.kind == "element":
            steps.append(f"/{node.name}[{node.rank}]" if node.depth else f"/{node.name}")
        elif node.kind == "attribute":
            steps.append(f"/@{node.name}")
        elif node.kind == "text":
            steps.append("/text()")
    return "".join(steps)


def occurrences(found: Found, limit: int) -> list[list[bytes]]:
    """For each keyword, the first nodes in the hit's subtree that hold it."""
    return [nodes.open().read(found.code, subtree_end(found.code), limit) for nodes in found.lists]


def witnesses(found: Found) -> list[bytes]:
    """A few likely nodes that hold all the keywords between them, in document order."""
    chosen: set[bytes] = set()
    for codes in sorted(occurrences(found, SAMPLE), key=len):
        if chosen.isdisjoint(codes):
            chosen.add(max(codes, key=existence))
    return sorted(chosen)
