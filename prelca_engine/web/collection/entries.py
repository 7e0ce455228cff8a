"""What the server knows of one document, which it reads from the index when it is needed."""

import functools
import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from ... import Index, IndexedDocument
from ...constants import PAGE_DIALECTS, PDF_DIALECTS, WRITTEN
from ..dates import in_iso

NAME_DIGITS, CONTENT_DIGITS = 12, 8  # the lengths of the two digests in a document's key
CACHED_ENTRIES = 2000
_RUNS = re.compile(r"(\d+)|(\D+)")

Key = TypeVar("Key")
Value = TypeVar("Value")
Natural = list[tuple[int, str]]


def digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]


def readable(name: str) -> str:
    """Returns a name with U+FFFD for each byte that is not UTF-8."""
    return name if name.isascii() else os.fsencode(name).decode(errors="replace")


def natural(name: str) -> Natural:
    """Returns a sort key that compares runs of digits as numbers: page 9 comes before page 10."""
    return [
        (0, other) if other else (len(number := digits.lstrip("0")), number)
        for digits, other in _RUNS.findall(name)
    ]


def last_name_of(document: IndexedDocument) -> str:
    """Returns a file's name without its folders, or the whole name of any other document."""
    name = document.name
    return readable(name.rpartition("/")[2] if name.startswith("/") else name)


def key_of(document: IndexedDocument) -> str:
    """Returns a document's key in a permanent address; see addresses.py."""
    return digest(document.name)[:NAME_DIGITS] + digest(document.fingerprint)[:CONTENT_DIGITS]


def home_of(document: IndexedDocument) -> str | None:
    """Returns the path of a document's volume, or None if the document is not OCR output."""
    if document.dialect not in PAGE_DIALECTS:
        return None
    if document.dialect in PDF_DIALECTS:
        return document.name
    return document.volume or os.path.join(os.path.dirname(document.name), "")


class Entry(NamedTuple):
    """The catalogue's facts about a document, apart from the name that visitors see."""

    document: IndexedDocument
    fields: dict[str, str]

    @property
    def last_name(self) -> str:
        return last_name_of(self.document)

    @property
    def key(self) -> str:
        return key_of(self.document)

    @property
    def dialect(self) -> str:
        return self.document.dialect

    @property
    def title(self) -> str:
        return self.fields.get("title") or self.fields.get("work") or ""

    @property
    def creator(self) -> str:
        return self.fields.get("author") or self.fields.get("creator") or ""

    @property
    def date(self) -> str:
        """Returns the document's first date in ISO 8601, or ""."""
        dates = (self.fields.get(name, "").partition("; ")[0] for name in ("date", "dated", "year"))
        return in_iso(next(filter(None, dates), ""))

    @property
    def date_as_written(self) -> str:
        """Returns the document's date in its source's words if it is loose, and else `date`."""
        return self.fields.get(WRITTEN) or self.date


class Lookup(Mapping[Key, Value]):
    """A mapping that holds nothing: `find` gives a key's value or None, and `keys` lists them."""

    def __init__(
        self, find: Callable[[Key], Value | None], keys: Callable[[], Iterable[Key]], count: int
    ) -> None:
        self._find, self._keys, self._count = find, keys, count

    def __getitem__(self, key: Key) -> Value:
        if (value := self._find(key)) is None:
            raise KeyError(key)
        return value

    def __iter__(self) -> Iterator[Key]:
        return iter(self._keys())

    def __len__(self) -> int:
        return self._count


def entries_of(index: Index) -> Mapping[int, Entry]:
    """Returns a mapping of each document's number to its Entry, which caches the latest."""

    @functools.lru_cache(CACHED_ENTRIES)
    def find(number: int) -> Entry | None:
        for document in index.documents(numbers=[number]):
            return Entry(document, document.fields)
        return None

    return Lookup(find, lambda: (one.number for one in index.documents()), index.document_count)


def by_name(entries: Mapping[int, Entry]) -> Callable[[int], tuple[Natural, int]]:
    """Returns the sort key that puts documents' numbers in the natural order of their names."""
    return lambda number: (natural(entries[number].document.name), number)
