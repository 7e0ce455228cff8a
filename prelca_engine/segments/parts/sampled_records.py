"""The records of a segment that stores none, which are picked from samples of its stored nodes."""

import io
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...constants import PAGE_DIALECTS
from ...format.lists.dictionary import ELEMENT_MARK
from ...format.tree.nodes import NodeBlock
from ...format.tree.pdewey import child_bound
from ...format.tree.skeleton import SkeletonReader
from ...records.derivation import Derivation
from ...records.directory import YEAR, Directory, RecordField, read_directory
from ...records.outline import Outline
from ...records.picking import picked_schema
from ...records.schema import PAGES, Schema
from ...records.survey import Survey
from ...records.vocabularies import CITATIONS
from .dictionary import Dictionary
from .live_documents import LiveDocuments
from .records import Records
from .store import Store
from .stored_nodes import AllBut, StoredNodes

BLOCKS = 32  # a document's outline is that of this many first blocks, and as many from all over it
DOCUMENTS = 60  # a segment's records are those of this many documents
BLOCK_BITS = 12


class _Sample(NamedTuple):
    """The schemas of some of a segment's documents, and the fields of their first records."""

    schemas: set[Schema]
    fields: dict[str, RecordField]


class SampledRecords(Records):
    """The records of a segment of format 1, 2 or 3. It has no node columns."""

    is_stored = False

    def __init__(
        self,
        store: Store,
        documents: LiveDocuments,
        nodes: StoredNodes,
        dictionary: Dictionary,
        skeleton_reader: Callable[[], SkeletonReader] | None,
    ) -> None:
        super().__init__(store, documents)
        self._nodes, self._dictionary, self._skeleton_reader = nodes, dictionary, skeleton_reader

    @property
    def directory(self) -> Directory:
        return Directory({}, {}, {}, [])

    def _blocks(self, document: int) -> Iterator[NodeBlock]:
        """Yields a document's first blocks of stored nodes, and then some from all over it."""
        for block in itertools.islice(self._nodes.blocks(child_bound(b"", document)), BLOCKS):
            yield block
            if block.lineage(block.count - 1)[0].ordinal > document:
                return
        if self._skeleton_reader:
            nodes, skeleton = self._documents.nodes_of(document), self._skeleton_reader()
            for node in nodes[:: -(len(nodes) // BLOCKS + 1)]:
                yield self._nodes.place_of(skeleton.code(node))[0]

    def _picked(self, document: int) -> Schema:
        if self._documents[document].dialect in PAGE_DIALECTS:
            return PAGES
        outlines = list[Outline]()

        def note(outline: Outline) -> Schema:
            outlines.append(outline)
            return Schema()

        survey = Survey(lambda node, schema: None, lambda nodes, note: None)
        survey.choose_with(0, note)
        for block in self._blocks(document):
            survey.feed(block.events(AllBut(document), True))
            survey.finish()
        pairs = (pair for outline in outlines for pair in outline.pairs)
        return picked_schema(Outline(pairs, any(one.is_dictionary for one in outlines)))

    def schema_of(self, document: int) -> Schema:
        return self._store.cached(("schema", document), lambda: self._picked(document))

    def _postings(self, name: str) -> int:
        entries = self._dictionary.look_up(ELEMENT_MARK + name.encode(errors="replace"))
        return sum(entry.postings for entry in entries)

    def _sampled(self) -> _Sample:
        numbers = [one.number for one in self._documents.table if one.dialect not in PAGE_DIALECTS]
        numbers = numbers[:: len(numbers) // DOCUMENTS + 1]
        schemas = {*map(self.schema_of, numbers), *[PAGES] * self._store.has_scans}
        derivation = Derivation(io.BytesIO(), BLOCK_BITS)
        for number in numbers:
            schema = self.schema_of(number)._replace(dates=())  # only a column could hold the years
            derivation.keep_schema(number, schema)
            for events in itertools.islice(self._nodes.events_of(number), BLOCKS):
                derivation.feed(events)
            derivation.survey.finish()
        fields = read_directory(
            *derivation.finish(lambda key, block: None, None, [YEAR])[:2]
        ).fields
        names = {name for one in schemas if not one.is_prose for name in one.records}
        scale = max(sum(map(self._postings, names)) / (derivation.records or 1), 1)
        for name, field in fields.items():
            fields[name] = field._replace(total=round(scale * field.total))
        return _Sample(schemas, fields)

    @property
    def citations(self) -> frozenset[str]:
        return self._store.cached("citations", lambda: frozenset(filter(self._postings, CITATIONS)))

    @property
    def fields(self) -> dict[str, RecordField]:
        return self._store.cached("sample", self._sampled).fields

    def places(self) -> Iterator[tuple[str, bool, bytes | None]]:
        schemas = self._store.cached("sample", self._sampled).schemas
        with_fields = {name for one in schemas if not one.is_prose for name in one.records}
        names = sorted({name for one in schemas for name in one.records})
        return ((name, name not in with_fields, None) for name in names)
