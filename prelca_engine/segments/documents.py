"""What an index knows of a document, and how documents are named."""

import fnmatch
import re
from typing import NamedTuple

from ..constants import DATED
from ..records.dates.stored import WRITTEN, year_of

Pairs = tuple[tuple[str, str], ...]  # fields' names and values, sorted


class IndexedDocument(NamedTuple):
    """What an index knows of one document: a file, or a `Document` that a program gave."""

    number: int
    name: str
    dialect: str
    size: int  # the source's size in bytes, unpacked
    nodes: int
    distributional: int
    fingerprint: str  # a digest of the source's bytes and of how they were read
    volume: str | None = None  # the METS file that the document is a part of
    described: Pairs = ()  # the fields that the METS file, or the document itself, gives
    catalogued: Pairs = ()  # the fields that a catalogue gives

    @property
    def fields(self) -> dict[str, str]:
        """Returns the document's own fields as {name: value}.

        A catalogue's values win over those from METS or from the document itself.
        """
        own = dict(self.catalogued)
        fields = dict(self.described) | own
        if "date" in fields and "year" not in own:
            fields["year"] = year_of(fields["date"])
        if WRITTEN in fields and "year" in fields:  # it must be that of the date that wins
            dating = own if "date" in own or "year" in own else dict(self.described)
            del fields[WRITTEN]
            fields |= {WRITTEN: dating[WRITTEN]} if WRITTEN in dating else {}
        if DATED in fields and DATED not in dict(self.catalogued):
            fields[DATED] = _dated(fields)
        return fields

    @property
    def dated(self) -> str:
        """Returns the document's date from any source, or "" if it has none.

        This lets letters and newspapers be sorted in one order.
        """
        return (fields := self.fields).get(DATED) or _dated(fields)


def _dated(fields: dict[str, str]) -> str:
    """Returns the date in a document's fields, or "".

    A catalogue's date or year wins over a TEI header's.
    """
    year, own = fields.get("year", ""), fields.get(DATED, "")
    return fields.get("date") or (own if year.lstrip("0") in ("", year_of(own)) else year)


def names_fitting(glob: str) -> re.Pattern[str]:
    """Returns a pattern for the names of the documents that a glob selects.

    The glob must match a whole name, or the end of a name from any folder on.
    """
    # fnmatch's own functions would keep the last 32,768 globs in memory.
    return re.compile("|".join(map(fnmatch.translate, (glob, f"*/{glob.removeprefix('./')}"))))
