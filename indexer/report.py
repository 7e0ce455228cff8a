"""What a command did to an index."""

from collections import Counter
from dataclasses import dataclass, field

from prelca_engine.segments.segment import Document


@dataclass
class Report:
    index: str
    documents: int = 0  # that were indexed
    nodes: int = 0
    distributional: int = 0  # of the nodes: IND and MUX
    source_bytes: int = 0
    dialects: Counter[str] = field(default_factory=Counter)
    replaced: int = 0
    unchanged: int = 0
    removed: int = 0
    skipped: dict[str, str] = field(default_factory=dict)  # a bad file -> what is wrong with it
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0

    def _count(self, document: Document) -> None:
        self.documents += 1
        self.nodes += document.nodes
        self.distributional += document.distributional
        self.source_bytes += document.size
        self.dialects[document.dialect] += 1

    def _absorb(self, other: "Report") -> None:
        for name in ("documents", "nodes", "distributional", "source_bytes", "dialects"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.skipped |= other.skipped
        self.warnings = self.warnings or other.warnings
