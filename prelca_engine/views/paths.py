"""Where a node is."""

from collections.abc import Sequence

from ..format.nodes import Node

DISTRIBUTIONAL = ("ind", "mux")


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
