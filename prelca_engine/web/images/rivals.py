"""The pages of different volumes that name the same file, as all first pages may name 0001.jpg."""

import os
from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import unquote

from ... import IndexedDocument
from ...constants import stems
from ..collection.catalogue import Catalogue, Change, Updatable
from ..collection.entries import home_of
from ..collection.sorted_sequences import EMPTY, SortedSequence

_NUMBER_BITS = 32

Page = dict[str, Any]


def image_of(page: Page) -> str:
    """Returns the name that a page's OCR file gives its image, or ""."""
    return unquote((page["image"] or "").partition("?")[0])


def _key(name: str) -> int:
    """Returns a number for a file's name without its folders and endings, whose low bits are 0."""
    *_, stem = "", *stems(os.path.basename(name.replace("\\", "/")).lower().removesuffix(".pdf"))
    return hash(stem) % (1 << 28) << _NUMBER_BITS


def _claims(documents: Iterable[IndexedDocument], catalogue: Catalogue) -> Iterator[int]:
    for one in filter(home_of, documents):
        names = {one.name, *filter(None, map(image_of, catalogue.index.pages(one.number)))}
        yield from {_key(name) | one.number for name in names}


class _Claims(Updatable):
    """The documents of OCR output by the names of the files in which their scans may be."""

    def __init__(self, claims: SortedSequence[int]) -> None:
        self.claims = claims  # each is a name's key with a document's number in its low bits

    def after(self, change: Change, catalogue: Catalogue) -> "_Claims":
        kept = self.claims.minus(_claims(change.removed, change.earlier))
        return _Claims(kept.plus(_claims(change.added, catalogue)))


def _all_claims(catalogue: Catalogue) -> _Claims:
    return _Claims(EMPTY.plus(_claims(catalogue.index.documents(), catalogue)))


def claimants(path: str, catalogue: Catalogue) -> Iterator[int]:
    """Yields the numbers of the documents that may name a file, and maybe a few more."""
    claims, key = catalogue.derived(_all_claims).claims, _key(path)
    for at in range(claims.position(key), claims.position(key + (1 << _NUMBER_BITS))):
        yield claims[at] - key
