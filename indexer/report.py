"""What a command did to an index."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from prelca_engine.records.dates.written import Date
from prelca_engine.segments.documents import IndexedDocument


@dataclass
class Report:
    """The counts, skipped files and warnings of one command that wrote to an index."""

    index: str
    documents: int = 0  # the documents that were indexed
    nodes: int = 0
    distributional: int = 0  # how many of the nodes are IND or MUX
    source_bytes: int = 0
    dialects: Counter[str] = field(default_factory=Counter)
    replaced: int = 0
    unchanged: int = 0
    removed: int = 0
    skipped: dict[str, str] = field(default_factory=dict)  # a bad file -> what is wrong with it
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    # For each kind of warning: the first one, and how many files have it.
    _warned: dict[str, tuple[str, int]] = field(default_factory=dict, repr=False, compare=False)
    # Those of the records that a user named which some document has
    _records: set[str] = field(default_factory=set, repr=False, compare=False)
    # The dates of records that are in doubt. One date stands for all that have the same doubt.
    _doubts: Counter[Date] = field(default_factory=Counter, repr=False, compare=False)

    def _count(self, documents: Sequence[IndexedDocument]) -> None:
        """Adds newly indexed documents to the totals."""
        self.documents += len(documents)
        self.nodes += sum(map(attrgetter("nodes"), documents))
        self.distributional += sum(map(attrgetter("distributional"), documents))
        self.source_bytes += sum(map(attrgetter("size"), documents))
        self.dialects.update(map(attrgetter("dialect"), documents))

    def _warn(self, kind: str, message: str, count: int = 1) -> None:
        """Records a warning for `count` files. Only the first message of each kind is shown."""
        first, before = self._warned.get(kind, (message, 0))
        self._warned[kind] = first, before + count
        self.warnings = [
            f"{text} The like holds for {files - 1:,} more file(s)." if files > 1 else text
            for text, files in self._warned.values()
        ]

    def _warn_of_records(self, named: Sequence[str]) -> None:
        """Adds a warning for each of the records that a user named which no new document has."""
        self.warnings += [
            f'no document has the record "{name}". prelca-index info lists the elements.'
            for name in named
            if self.documents and name not in self._records
        ]

    def _absorb(self, other: "Report") -> None:
        """Adds another report's totals of indexed documents, its skipped files and its warnings."""
        for name in ("documents", "nodes", "distributional", "source_bytes", "dialects", "_doubts"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.skipped |= other.skipped
        self._records |= other._records
        for kind, (message, count) in other._warned.items():
            self._warn(kind, message, count)
