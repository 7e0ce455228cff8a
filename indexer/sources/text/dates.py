"""What a source's date gives its document: fields, and a warning if it is in doubt."""

from collections.abc import Mapping

from prelca_engine.constants import WRITTEN
from prelca_engine.records.dates.written import Date

from ..warnings import Warnings

# The shapes of ISO dates, by which a date is picked out of a label. The digits are not yet checked.
DAY_SHAPE, DATE_SHAPE = r"\d{4}-\d\d-\d\d", r"\d{4}(?:-\d\d){0,2}"


def date_fields(date: Date, name: str = "date") -> dict[str, str]:
    """Returns a document's fields for a date: in ISO 8601, and as written. Either may be empty."""
    return {name: date.iso, WRITTEN: "" if date.written == date.iso else date.written}


def warn_of_doubt(warnings: Warnings, date: Date, of: str, place: str = "", count: int = 1) -> None:
    """Counts a date in a warning if it is in doubt. `of` says whose dates these are."""
    outcome = f"they are read as {date.iso} and the like" if date.iso else "they give no year"
    warnings.count(
        f"date {date.doubt} {bool(date.iso)}",
        count * bool(date.doubt),
        f"date(s) {of} {date.doubt}, such as {date.written[:80]}{place}, so {outcome}. Write "
        "them as 1882-03-24, or as 1880/1889.",
    )


def warnings_of_records(doubts: Mapping[Date, int]) -> list[str]:
    """Returns the warnings for some counts of records' dates that are in doubt."""
    warnings = Warnings()
    for date, count in doubts.items():
        warn_of_doubt(warnings, date, "of records", count=count)
    return list(warnings.values())
