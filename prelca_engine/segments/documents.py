"""What an index knows of a document, and how documents are named."""

import fnmatch
import re
from typing import NamedTuple

from ..constants import DATED, WRITTEN
from ..records.dates.stored import year_of

Pairs = tuple[tuple[str, str], ...]  # fields' names and values, sorted by name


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
    def values(self) -> dict[str, list[str]]:
        """Returns the document's own fields as {name: its values}.

        A catalogue's values win over those from METS or from the document itself.
        """
        described, own = by_name(self.described), by_name(self.catalogued)
        values = described | own
        if "date" in values and "year" not in own:
            values["year"] = list(dict.fromkeys(map(year_of, values["date"])))
        if WRITTEN in values and "year" in values:  # it must be that of the date that wins
            dating = own if "date" in own or "year" in own else described
            values[WRITTEN] = dating.get(WRITTEN, [])
        if DATED in values and DATED not in own:
            values[DATED] = _dated(values)
        return {name: some for name, some in values.items() if some}

    @property
    def fields(self) -> dict[str, str]:
        """Returns the document's own fields as {name: value}, with "; " between several values."""
        return {name: "; ".join(some) for name, some in self.values.items()}

    @property
    def dated(self) -> str:
        """Returns the document's date from any source, or "" if it has none.

        This lets letters and newspapers be sorted in one order.
        """
        return "".join(((values := self.values).get(DATED) or _dated(values))[:1])


def by_name(pairs: Pairs) -> dict[str, list[str]]:
    """Returns {a field's name: its values} for some pairs of a name and a value."""
    values: dict[str, list[str]] = {}
    for name, value in pairs:
        values.setdefault(name, []).append(value)
    return values


def _dated(values: dict[str, list[str]]) -> list[str]:
    """Returns the dates in a document's fields. A catalogue's win over a TEI header's."""
    years, own = values.get("year", []), values.get(DATED, [])
    agrees = own and (not years or years[0].lstrip("0") == year_of(own[0]).lstrip("0"))
    return values.get("date") or (own if agrees else years)


def names_fitting(glob: str) -> re.Pattern[str]:
    """Returns a pattern for the names of the documents that a glob selects.

    The glob must match a whole name, or the end of a name from any folder on.
    """
    # fnmatch's own functions would keep the last 32,768 globs in memory.
    return re.compile("|".join(map(fnmatch.translate, (glob, f"*/{glob.removeprefix('./')}"))))
