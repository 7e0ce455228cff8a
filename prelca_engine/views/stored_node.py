"""A node as it is stored, with its ancestors: all that a heading or a drawn tree needs of it."""

import operator
from collections.abc import Callable
from typing import Any

from ..format.ocr.layout import PAGE
from ..format.tree.nodes import Node
from ..records.schema import Schema
from ..segments.segment import Segment


class StoredNode:
    """A stored node with its lineage. `is_scanned` says whether it is on an OCR page."""

    __slots__ = ("_lineage", "_schema", "is_scanned", "recalled", "segment")

    def __init__(
        self, segment: Segment, lineage: list[Node], recalled: Callable[..., Any] = operator.call
    ) -> None:
        """Takes a node's lineage, and a function that may cache results for other nodes.

        That function is called as `recalled(function, *arguments)`.
        """
        self.segment, self._lineage, self.recalled = segment, lineage, recalled
        self._schema: Schema | None = None
        self.is_scanned = segment.has_scans and any(
            page.is_layout for page in self.lineage[PAGE : PAGE + 1]
        )

    @property
    def lineage(self) -> list[Node]:
        """Returns the stored nodes on the path from the root to this node."""
        return self._lineage

    @property
    def schema(self) -> Schema:
        """Returns what the build has decided about the elements of the node's document."""
        if self._schema is None:
            self._schema = self.segment.records.schema_of(self.lineage[0].ordinal)
        return self._schema

    @property
    def code(self) -> bytes:
        """Returns the node's pDewey code."""
        return self.lineage[-1].code
