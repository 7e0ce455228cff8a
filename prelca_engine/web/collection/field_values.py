"""The values that the documents have in one field, counted."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..dates import years_of
from .sorted_sequences import EMPTY, Counts, SortedSequence

LONGEST_VALUE = 80  # the most characters in a value of a facet that the page picks by itself


class FieldValues(NamedTuple):
    """The values of a field, with the totals by which a profile judges the field."""

    counts: Counts = Counts()  # how often each value occurs
    years: Counts = Counts()  # how many values are dates that start or end in each year
    total: int = 0
    long: int = 0  # how many values are too long for a facet
    wordy: int = 0  # how many have only letters and spaces
    beyond_year: int = 0  # how many are longer than a year, and no span
    dates_beyond_year: int = 0  # how many of those start as a date
    documents: SortedSequence[int] = EMPTY  # the numbers of the documents that have the field

    def plus(self, steps: Mapping[str, int]) -> "FieldValues":
        """Returns a copy in which each value's count is changed by its step."""

        def total(values: Iterable[str]) -> int:
            return sum(steps[value] for value in values)

        dates, years = list(filter(years_of, steps)), Counter[str]()
        for date in dates:
            for year in set(years_of(date)):
                years[str(year)] += steps[date]
        months = [date for date in dates if date[4:5] == "-"]
        return self._replace(
            counts=self.counts.plus(steps),
            years=self.years.plus(years),
            total=self.total + total(steps),
            long=self.long + total(value for value in steps if len(value) > LONGEST_VALUE),
            wordy=self.wordy + total(value for value in steps if value.replace(" ", "").isalpha()),
            beyond_year=self.beyond_year + total(value for value in steps if value[4:5] not in "/"),
            dates_beyond_year=self.dates_beyond_year + total(months),
        )
