"""A segment's documents, without those that have been removed."""

from array import array
from collections.abc import Collection, Iterator

from ...interruptions import Check
from ..documents import IndexedDocument, names_fitting
from .document_table import DocumentTable
from .document_trees import DocumentTrees
from .store import Store

# The documents to search: a glob for their names, their numbers, or None for all.
Documents = str | frozenset[int] | None


class LiveDocuments:
    """The documents of one segment that are not removed. `table` has the removed ones too."""

    def __init__(self, store: Store, removed: frozenset[int]) -> None:
        self._store, self._removed = store, removed
        self._last: IndexedDocument | None = None
        self.table: DocumentTable | DocumentTrees
        if "names" in store.state:
            self.table = DocumentTable(store.database, store.state, store.account)
        else:
            self.table = DocumentTrees(store.database, store.state)

    def __iter__(self) -> Iterator[IndexedDocument]:
        return (document for document in self.table if document.number not in self._removed)

    def __contains__(self, number: int) -> bool:
        first = self._store.totals["first"]
        return number >= first and number in self.table and number not in self._removed

    def __getitem__(self, number: int) -> IndexedDocument:
        """Returns the document with this number, even if it has been removed."""
        document = self._last
        if document is None or document.number != number:
            document = self._last = self.table.document(number)
        return document

    def named(self, name: str) -> IndexedDocument | None:
        number = self.table.number_of(name)
        return None if number is None or number in self._removed else self[number]

    def numbers_under(self, folder: str) -> list[int]:
        """Returns the numbers of the documents under a `folder`, which must end in a slash.

        A METS file counts as the folder of its pages.
        """
        return [one for one in self.table.numbers_under(folder) if one not in self._removed]

    def nodes_of(self, number: int) -> range:
        """Returns the range of a document's node numbers."""
        return self.table.nodes_of(number)

    def of_dialects(self, dialects: Collection[str], check: Check) -> bytes:
        """Returns the ranges of the documents that have one of these dialects, as `ranges` does."""

        def find() -> bytes:
            bounds = array("I")
            for document in self.table:
                check()
                if document.dialect in dialects:
                    nodes = self.nodes_of(document.number)
                    bounds.extend((nodes.start, nodes.stop))
            return bounds.tobytes()

        if self._store.totals["dialects"].keys().isdisjoint(dialects):
            return b""
        return self._store.cached(f"dialects {sorted(dialects)}", find)

    def _bounds(self, documents: Documents) -> Iterator[int]:
        """Yields start, end, start, end, ... for the ranges of node numbers that are searched."""
        if documents is None:
            yield 0
            for nodes in map(self.nodes_of, sorted(self._removed)):
                yield from (nodes.start, nodes.stop)
            yield self._store.totals["nodes"]
            return
        if isinstance(documents, str):
            fits = names_fitting(documents).match
            each = ((one.number, bool(fits(one.name))) for one in self)
        else:
            each = ((number, number in self) for number in sorted(documents))
        for number, is_wanted in each:
            nodes = self.nodes_of(number) if is_wanted else range(0)
            yield from (nodes.start, nodes.stop)

    def ranges(self, documents: Documents, check: Check) -> bytes:
        """Returns the chosen documents' ranges of node numbers, as the bytes of an array("I").

        The array holds start, end, start, end, ... in order. Removed documents are left out.
        """

        def find() -> bytes:
            kept, bounds = array("I"), self._bounds(documents)
            for start, stop in zip(bounds, bounds, strict=True):
                check()
                if start < stop:
                    kept.extend((start, stop))
            return kept.tobytes()

        return self._store.database.cache.fetch((self._store.key, self._removed, documents), find)
