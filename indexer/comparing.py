"""Compares the sources of an `add` with the index, to tell which are new, changed or unchanged."""

import contextlib
import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from prelca_engine import PrelcaError
from prelca_engine.segments.documents import IndexedDocument
from prelca_engine.segments.segment import Segment

from .sources.catalogue.metadata import Catalogue
from .sources.containers.archives import Opener, in_reading_order
from .sources.containers.stream import fingerprint
from .sources.items import Item, document_name
from .sources.listing import Listing, list_items
from .sources.objects.spool import Place
from .sources.options import Options


def indexed_as(segments: Sequence[Segment], name: str) -> IndexedDocument | None:
    """Returns the document that the index has under this name, or None."""
    return next(filter(None, (segment.documents.named(name) for segment in segments)), None)


class KnownDocuments:
    """A record of which Documents given in memory are changed or already indexed.

    `place` compares each one, as it arrives, with the indexed document of the same name.
    """

    def __init__(self, segments: Sequence[Segment], has_catalogue: bool) -> None:
        self._segments, self._has_catalogue = segments, has_catalogue
        self.replaced: set[int] = set()
        self.unchanged = 0
        # The documents whose content is unchanged, so that only the catalogue may change them.
        self.alike: dict[str, IndexedDocument] = {}

    def place(self, name: str, fingerprint: str) -> Place:
        """Records whether a Document has changed, and returns how to spool it for indexing.

        The Place is in a batch, alone, or nowhere if the index has the Document already.
        """
        older = indexed_as(self._segments, name)
        if older and older.fingerprint != fingerprint:
            self.replaced.add(older.number)
        elif older and self._has_catalogue:
            self.alike[name] = older
        elif older:
            self.unchanged += 1
            return Place.NOWHERE
        return Place.ALONE if self._has_catalogue or (older and older.catalogued) else Place.BATCH


def _issues_near(segments: Sequence[Segment], folder: str) -> Iterator[str]:
    """Yields the METS files that are indexed by their articles, in a folder or in the one above."""
    above = os.path.dirname(folder)
    for segment in (one for one in segments if one.traits.has_articles):
        for number in segment.documents.numbers_under(os.path.join(above, "")):
            name, volume = (document := segment.documents[number]).name, document.volume
            if name == volume and os.path.dirname(name) in (folder, above):
                yield name


def in_their_volumes(segments: Sequence[Segment], listing: Listing, options: Options) -> Listing:
    """Returns the listing of sources, with each page that is indexed already tied to its METS file.

    A page that is added again without its METS file stays a page of that METS file. If that is read
    by its articles, the whole issue takes the page's place.
    """
    loose: dict[str, list[str]] = {}  # the names of pages that come alone, by their METS files
    near = functools.cache(lambda folder: list(_issues_near(segments, folder)))
    for item in (item for item in listing.items if not item.in_volume):
        document = indexed_as(segments, item.name)
        for volume in [document.volume or ""] if document else near(os.path.dirname(item.name)):
            loose.setdefault(volume, []).append(item.name)
    pages: dict[str, Item] = {}
    for volume, names in loose.items():
        if os.path.isfile(volume):
            tree = os.path.commonpath([volume, *names])
            own = replace(options, articles=indexed_as(segments, volume) is not None)
            listed = list_items([volume], own, tree).items
            pages |= {file.name: item for item in listed for file in item.files}
    items = (item if item.in_volume else pages.get(item.name, item) for item in listing.items)
    return listing._replace(items=list({item.name: item for item in items}.values()))


def _in_volume(segments: Sequence[Segment], volume: str) -> list[IndexedDocument]:
    """Returns the indexed documents that a METS file stands for."""
    return [
        segment.documents[number]
        for segment in segments
        for number in segment.documents.numbers_under(os.path.join(volume, ""))
    ]


def superseded_pages(
    segments: Sequence[Segment], listing: Listing, skipped: Iterable[str]
) -> set[int]:
    """Returns the document numbers of indexed pages that the listed METS files no longer name.

    `skipped` has the paths of bad files. While a METS file has such a page, all its pages stay.
    """
    bad = set(map(document_name, skipped))
    volumes = {item.name: item.in_volume.volume for item in listing.items if item.in_volume}
    named = {item.name for item in listing.items}
    return {
        document.number
        for volume in set(volumes.values()) - {volumes.get(name) for name in bad}
        for document in _in_volume(segments, volume)
        if document.name not in named
    }


def rows_in(segments: Sequence[Segment], catalogue: Catalogue | None) -> dict[str, int]:
    """Returns {name: document number} for the indexed records that a catalogue's rows have made."""
    return {
        segment.documents[number].name: number
        for segment in segments
        for number in (segment.documents.numbers_under(catalogue.folder) if catalogue else ())
    }


def with_fields(
    segments: Sequence[Segment], listing: Listing, catalogue: Catalogue | None, index: str
) -> Listing:
    """Returns the listing of sources, with the fields that catalogues give its items.

    A document keeps what an earlier catalogue said. An indexed document that is not listed becomes
    an item too, if this catalogue changes its fields. It is then read from `index`, the index's
    location.
    """
    items = [
        item._replace(catalogued=older.catalogued)
        if (older := indexed_as(segments, item.name))
        else item
        for item in listing.items
    ]
    if catalogue is None:
        return listing._replace(items=items)
    indexed = (document for segment in segments for document in segment.documents)
    items, others = catalogue.applied(items, indexed)
    if others and (reason := next(filter(None, (one.lacks("fields") for one in segments)), None)):
        raise PrelcaError(reason)
    for one in others:
        segment = next(segment for segment in segments if one.number in segment.documents)
        stored = Item(one.name, one.size, catalogued=one.catalogued, stored_in=index)
        items.append(stored._replace(records=segment.records.named_in(one.number)))
    return Listing(items, [*listing.warnings, *catalogue.warnings.values()])


def changed_items(
    segments: Sequence[Segment], items: list[Item], options: Options, known: KnownDocuments
) -> tuple[list[Item], dict[str, int]]:
    """Returns (the new and changed items, {name: document number of the older version})."""
    older, unchanged = {}, set()
    # An older format has no fields from METS. They alone must not make every page a changed one.
    has_fields = all("fields" in segment.totals for segment in segments)
    with contextlib.closing(Opener()) as opener:
        for at in in_reading_order(items):
            item = items[at]
            if item.spooled:
                document = known.alike.get(item.name)
                if document and document.catalogued == item.catalogued:
                    unchanged.add(at)
                elif document:
                    older[item.name] = document.number
            elif item.issue and not item.issue.is_whole and _in_volume(segments, item.name):
                unchanged.add(at)  # or the words of its missing pages would be lost
            elif document := indexed_as(segments, item.name):
                alike = document.described == item.described or not (has_fields and item.in_volume)
                if (
                    alike
                    and document.catalogued == item.catalogued
                    and document.fingerprint == fingerprint(item, options, opener)
                ):
                    unchanged.add(at)
                else:
                    older[item.name] = document.number
    return [item for at, item in enumerate(items) if at not in unchanged], older
