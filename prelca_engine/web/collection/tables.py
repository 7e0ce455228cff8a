"""The tables of all documents that the index does not have, and how a change alters them."""

import os
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from ... import IndexedDocument
from .entries import NAME_DIGITS, Entry, by_name, digest, home_of, key_of, last_name_of
from .field_values import FieldValues
from .sorted_sequences import EMPTY, Counts, SortedSequence

NUMBER_BITS = 36  # a row of `addresses` is a hash, and then a document's number in this many bits
_HASH_MASK = (1 << 64 - NUMBER_BITS) - 1
_KEY = attrgetter("key")


class Home(NamedTuple):
    """A volume under its whole path, which no visitor may see."""

    key: str
    path: str
    documents: SortedSequence[int]  # in the natural order of their names


def _first_row(text: str) -> int:
    return (hash(text) & _HASH_MASK) << NUMBER_BITS


def _sortable(folder: str) -> str:
    """Returns a folder's path in a form that sorts part by part."""
    return os.path.commonpath([folder + "/"]).replace("/", "\0")


class _Rows:
    """What some documents put into the tables, gathered in one pass over them."""

    def __init__(self, documents: Iterable[IndexedDocument]) -> None:
        numbers = partial(array, "Q")
        self.addresses, self.unscanned, self.folders = numbers(), numbers(), Counter[str]()
        self.homes: defaultdict[str, array[int]] = defaultdict(numbers)
        self.having: defaultdict[str, array[int]] = defaultdict(numbers)
        self.values = defaultdict[str, Counter[str]](Counter)
        for one in documents:
            number, key, home = one.number, key_of(one), home_of(one)
            whole = _first_row(key[:NAME_DIGITS]) | number
            moved = _first_row(key[NAME_DIGITS:] + last_name_of(one)) | number
            self.addresses.extend({whole, moved})
            (self.unscanned if home is None else self.homes[home]).append(number)
            for path in (one.name, one.volume):
                if path and path[0] == "/":
                    self.folders[path.rpartition("/")[0]] += 1
            if one.described or one.catalogued:
                for name, values in one.values.items():
                    self.having[name].append(number)
                    self.values[name].update(values)


class Tables(NamedTuple):
    """What the server holds in memory about all the documents of one state of an index."""

    addresses: SortedSequence[int] = EMPTY  # two rows for each document; see `numbers_at`
    unscanned: SortedSequence[int] = EMPTY  # the numbers of the documents that are not OCR output
    folders: Counts = Counts()  # how many documents and METS files each folder has
    homes: SortedSequence[Home] = EMPTY  # by key
    fields: Mapping[str, FieldValues] = {}  # in the order in which the documents first have them

    @property
    def root(self) -> str:
        """Returns the folder that all files are under, with a final slash, or "" for no files."""
        if not self.folders:
            return ""
        ends = [self.folders.pairs[at][0].replace("\0", "/") for at in (0, -1)]
        return os.path.join(os.path.commonpath(ends), "")

    def home(self, key: str) -> Home | None:
        return self.homes.find(key, _KEY)

    def numbers_at(self, text: str) -> Iterator[int]:
        """Yields the numbers of the documents that a part of an address names, and maybe of others.

        `text` is the digest of a name, or the digest of a content followed by a last name.
        """
        first = _first_row(text)
        start, stop = map(self.addresses.position, (first, first + (1 << NUMBER_BITS)))
        return (self.addresses[at] - first for at in range(start, stop))

    def changed(
        self,
        removed: Iterable[IndexedDocument],
        added: Iterable[IndexedDocument],
        before: Mapping[int, Entry],
        after: Mapping[int, Entry],
    ) -> "Tables":
        """Returns the tables after a change, given the entries from before and after it."""
        gone, new = _Rows(removed), _Rows(added)
        folders = Counter[str]()
        new.folders.subtract(gone.folders)
        for folder, step in new.folders.items():
            folders[_sortable(folder)] += step
        return Tables(
            self.addresses.minus(gone.addresses).plus(new.addresses),
            self.unscanned.minus(gone.unscanned).plus(new.unscanned),
            self.folders.plus(folders),
            self._changed_homes(gone, new, before, after),
            self._changed_fields(gone, new, after),
        )

    def _changed_homes(
        self, gone: _Rows, new: _Rows, before: Mapping[int, Entry], after: Mapping[int, Entry]
    ) -> SortedSequence[Home]:
        outdated, made = [], []
        for path in gone.homes | new.homes:
            key, documents = digest(path), EMPTY
            if old := self.home(key):
                outdated.append(old)
                documents = old.documents.minus(gone.homes.get(path, ()), by_name(before))
            if documents := documents.plus(new.homes.get(path, ()), by_name(after)):
                made.append(Home(key, path, documents))
        return self.homes.minus(outdated, _KEY).plus(made, _KEY)

    def _changed_fields(
        self, gone: _Rows, new: _Rows, entries: Mapping[int, Entry]
    ) -> dict[str, FieldValues]:
        fields = dict(self.fields)
        for name in gone.values | new.values:
            new.values[name].subtract(gone.values[name])
            field = fields.pop(name, FieldValues()).plus(new.values[name])
            if documents := field.documents.minus(gone.having[name]).plus(new.having[name]):
                fields[name] = field._replace(documents=documents)

        def first_place(name: str) -> tuple[int, int]:
            number = fields[name].documents[0]
            return number, list(entries[number].fields).index(name)

        return {name: fields[name] for name in sorted(fields, key=first_place)}
