"""Turns the elements that date a record into entries of the column `year`."""

from collections import Counter

from .coded import CODES, Stated, dates_of
from .stored import SPAN_MARK, span_of, year_of
from .written import Date

NAME, ATTRIBUTE, TEXT = range(3)  # the kinds of node that a record's dates consist of


def _stated(nodes: list[tuple[int, str]]) -> dict[int, Stated]:
    """Returns {the index of a text, or of an attribute that wins over it: what it states}."""
    stated: dict[int, Stated] = {}
    name, attributes, coded = "", dict[str, str](), None
    for at, (kind, text) in enumerate(nodes):
        if kind == NAME:
            name, attributes, coded = text, {}, None
        elif kind == ATTRIBUTE:
            key, _, attributes[key] = text.partition("=")
            if key in CODES:
                stated[coded := at] = Stated(name, attributes, "")
        else:
            stated[at if coded is None else coded] = Stated(name, attributes, text)
    return stated


class RecordYears:
    """A reader of records' dates, which counts the spans and the dates that are in doubt."""

    def __init__(self) -> None:
        self.spans = 0
        # For each kind of doubt: its first date, and how many have it
        self.doubts = Counter[Date]()
        self._firsts: dict[object, Date] = {}

    def entries(self, nodes: list[tuple[int, str]]) -> dict[int, bytes]:
        """Returns {index: its value in the column} for those of a record's nodes that give years.

        Each node is (its kind, its text). An attribute's text is name=value. A span that elements
        of two names state is one span.
        """
        stated, entries, names = _stated(nodes), dict[int, bytes](), dict[str, str]()
        for (at, one), date in zip(stated.items(), dates_of(list(stated.values())), strict=True):
            if date.doubt:
                self.doubts[self._firsts.setdefault((date.doubt, bool(date.iso)), date)] += 1
            year = year_of(date.iso)
            if span_of(year) and names.setdefault(year, one.name) == one.name:
                entries[at] = (SPAN_MARK + year).encode()
                self.spans += 1
            elif year and not span_of(year):
                entries[at] = year.encode()
        return entries
