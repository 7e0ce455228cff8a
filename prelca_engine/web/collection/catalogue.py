"""The current state of the served index, with the names that visitors see for its documents."""

import abc
import contextlib
import copy
import fnmatch
import functools
import logging
import os
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeVar

from ... import Index, IndexedDocument, PrelcaError
from ...constants import OCR_DIALECTS
from ..site import Site
from .entries import Entry, Lookup, by_name, digest, entries_of, home_of, readable
from .tables import Tables

Value = TypeVar("Value")

LOG = logging.getLogger("prelca.serve")


class Volume(NamedTuple):
    """A METS file, a PDF, or a folder of pages."""

    key: str
    name: str
    documents: Sequence[int]


class Change(NamedTuple):
    """The documents by which a catalogue differs from the one before it."""

    earlier: "Catalogue"
    removed: list[IndexedDocument]
    added: list[IndexedDocument]


class Updatable(abc.ABC):
    """A derived value that is brought up to date after a change, and not made anew.

    Any value that takes a pass over all documents should be one. It must not refer to a catalogue,
    which would keep an old index open.
    """

    @abc.abstractmethod
    def after(self, change: Change, catalogue: "Catalogue") -> Self | None:
        """Returns the value for the changed catalogue, or None if it must be made anew.

        `self` stays as it is, since requests may still be using it.
        """


class Catalogue:
    """One snapshot of the served index, with its documents, volumes and cached derived values.

    A request keeps the catalogue that it began with. Given the `change` from an earlier catalogue,
    it shares that one's tables as far as they hold. Otherwise it reads all documents.
    """

    def __init__(self, index: Index, site: Site, change: Change | None = None) -> None:
        self.index, self.site, self.timeout = index, site, site.timeout
        self.info = index.info()
        self.is_damaged = False  # whether a request has found the index damaged
        self.entries = entries = entries_of(index)
        self.tables: Tables
        if change:
            earlier, removed, added = change
            self.tables = earlier.tables.changed(removed, added, earlier.entries, entries)
        else:
            self.tables = Tables().changed((), index.documents(), {}, entries)
        self.root = root = self.tables.root
        file_name = os.path.basename(os.path.normpath(self.info["index"]))
        self.title = site.name or file_name.removesuffix(".fs")
        self.names = _names(entries, root)
        self.volumes = _volumes(self.tables, entries, root, self.title)
        self.volume_of = _volume_of(self.tables, entries, self.volumes)
        self.has_scans = bool(self.volumes)
        self.has_ocr = not self.info["dialects"].keys().isdisjoint(OCR_DIALECTS)
        self.can_misread = self.has_ocr and self.info["format"] > 1
        self.pages = functools.lru_cache(16)(functools.partial(_pages, index, self.volumes))
        self.pages_of = functools.lru_cache(16)(functools.partial(_by_dewey, index))
        self.articles_of = functools.lru_cache(16)(index.articles)
        self.matching = functools.lru_cache(2)(functools.partial(_matching, index, root))
        self._derived: dict[object, Any] = {}
        self._making: dict[object, threading.Lock] = {}

    def refreshed(self) -> "Catalogue":
        """Returns a catalogue of the index as it is now, and leaves this one as it is."""
        index = copy.copy(self.index)
        index.refresh()
        # The earlier state may be unreadable: a server has packed it away, or it was damaged.
        with contextlib.suppress(PrelcaError):
            if not self.is_damaged and (documents := index.changes_since(self.index)):
                return self._after(index, Change(self, *documents))
        return Catalogue(index, self.site)

    def _after(self, index: Index, change: Change) -> "Catalogue":
        later = Catalogue(index, self.site, change)
        for make, making in self._making.copy().items():
            with making:  # or frequent changes would have a slow value begun again and again
                value = self._derived.get(make)
            if isinstance(value, Updatable) and (updated := value.after(change, later)):
                later._derived[make], later._making[make] = updated, threading.Lock()
        return later

    def derived(self, make: Callable[["Catalogue"], Value]) -> Value:
        """Returns `make(catalogue)`, which is computed on first use and then cached.

        The function is the cache's key, so pass the same one each time, and no new lambda.
        The next catalogue computes it again, unless the value is Updatable.
        """
        if make not in self._derived:
            with self._making.setdefault(make, threading.Lock()):  # other requests wait here
                if make not in self._derived:
                    self._derived[make] = make(self)
        value: Value = self._derived[make]
        return value

    def page(self, dewey: str) -> dict[str, Any] | None:
        """Returns the dict that `Index.pages` has for the page with this Dewey code, or None.

        `dewey` may be any text, such as a request's parameter.
        """
        number, _, ordinal = dewey.partition(".")
        if not (dewey.isascii() and number.isdecimal() and ordinal.isdecimal() and len(dewey) < 30):
            return None
        return self.pages_of(int(number)).get(dewey) if int(number) in self.volume_of else None

    def article(self, dewey: str) -> dict[str, Any] | None:
        """Returns the dict of the article that a node is or is in, as `Index.articles` has it."""
        return self.index.article(page_code(dewey)) if self.info["articles"] else None

    def pages_under(self, dewey: str) -> list[str]:
        """Returns the Dewey codes of the pages that a node of OCR output may be on."""
        article = self.article(dewey)
        return article["pages"] if article else [page_code(dewey)]


def shown_name(name: str, root: str) -> str:
    """Returns the name that visitors see for a document, which leaves out the common folder."""
    return readable(name.removeprefix(root))


def _names(entries: Mapping[int, Entry], root: str) -> Mapping[int, str]:
    def find(number: int) -> str:
        return shown_name(entries[number].document.name, root)

    return Lookup(find, entries.keys, len(entries))


def _volumes(
    tables: Tables, entries: Mapping[int, Entry], root: str, title: str
) -> Mapping[str, Volume]:
    """Returns the volumes by key, in the natural order of their first documents' names."""

    def find(key: str) -> Volume | None:
        if (home := tables.home(key)) is None:
            return None
        return Volume(key, shown_name(home.path, root).rstrip("/") or title, home.documents)

    @functools.cache
    def keys() -> list[str]:
        order = by_name(entries)
        return [home.key for home in sorted(tables.homes, key=lambda one: order(one.documents[0]))]

    return Lookup(find, keys, len(tables.homes))


def _volume_of(
    tables: Tables, entries: Mapping[int, Entry], volumes: Mapping[str, Volume]
) -> Mapping[int, Volume]:
    def find(number: int) -> Volume | None:
        home = home_of(entries[number].document)
        return None if home is None else volumes[digest(home)]

    return Lookup(
        find,
        lambda: (number for home in tables.homes for number in home.documents),
        len(entries) - len(tables.unscanned),
    )


def _matching(index: Index, root: str, glob: str) -> list[int]:
    """Returns the numbers of the documents whose names match a glob.

    Only the names that visitors see are matched, so no search can probe the rest of a path.
    """
    fits = re.compile("(?s:.*/)?" + fnmatch.translate(glob)).match
    return [one.number for one in index.documents() if fits(shown_name(one.name, root))]


def _by_dewey(index: Index, document: int) -> dict[str, dict[str, Any]]:
    return {page["dewey"]: page for page in index.pages(document)}


def _pages(index: Index, volumes: Mapping[str, Volume], key: str) -> list[dict[str, Any]]:
    pages = [page for number in volumes[key].documents for page in index.pages(number)]
    return sorted(pages, key=lambda page: page["place"] or 0)


def number_of(dewey: str) -> int:
    """Returns the document number with which a Dewey code starts."""
    return int(dewey.partition(".")[0])


def steps_of(dewey: str) -> tuple[int, ...]:
    """Returns a Dewey code's numbers, by which nodes sort in document order."""
    return tuple(map(int, dewey.split(".")))


def page_code(dewey: str) -> str:
    """Returns the Dewey code of the page or the article that a node of OCR output is in."""
    return ".".join(dewey.split(".")[:2])


class CatalogueManager:
    """The holder of the current catalogue, which makes a new one when the index has changed."""

    def __init__(self, index: Index, site: Site) -> None:
        self.site, self._catalogue = site, Catalogue(index, site)
        self._opening = threading.Lock()
        self.refusal: str | None = None  # why the changed index could not be opened

    def current(self) -> Catalogue:
        """Returns the current catalogue, after opening the index again if it has changed.

        While one request opens a changed index, the others get the old catalogue. The old catalogue
        also stays if the changed index cannot be opened.
        """
        if (self.refusal or not self._catalogue.index.is_current) and self._opening.acquire(False):
            try:
                self._catalogue = self._catalogue.refreshed()
                if self.refusal:
                    LOG.error("the index opens again, and is served as it is now")
                self.refusal = None
            except PrelcaError as error:
                if str(error) != self.refusal:
                    LOG.error("the earlier index is still served, since %s", error)
                self.refusal = str(error)
            finally:
                self._opening.release()
        return self._catalogue
