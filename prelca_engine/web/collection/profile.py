"""The profile of a collection: which elements are hits, and which fields are facets or dates.

The profile follows from what the index knows of its records, unless the site's owner has chosen.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...constants import ARTICLE, ARTICLE_TYPE, DATED, WRITTEN
from .catalogue import Catalogue
from .field_values import FieldValues

MOST_FACETS, MOST_FACETS_OF_RECORDS, MOST_COLUMNS = 6, 3, 20
MOST_TITLES = 20  # more titles that are mostly different make no facet
TIMES = ("year", "date")
USUAL_OF_DOCUMENTS = ("title", "work", "creator", "author", "recipient", "subject")
USUAL_OF_RECORDS = ("author", "creator", "journal", "booktitle", "subject", "publisher", "genre")

Values = Mapping[str, FieldValues]  # the values of each field, by its name


class Time(NamedTuple):
    """The fields by which a collection's hits are dated, sorted and charted."""

    field: str  # the field that has the years
    order: str  # the field to sort by
    months: str  # the field of documents that has months, if any does
    years: tuple[int, ...]  # the first and the last year, if only documents have years


class Profile(NamedTuple):
    """The kinds of hits, the facets and the dates that the search page offers for a collection."""

    records: tuple[
        str, ...
    ]  # the names of the records that are no pages, their articles, or passages
    record_count: int
    has_prose: bool
    is_mostly_scans: bool
    facets: tuple[str, ...]
    time: Time | None
    columns: tuple[str, ...]  # the fields of a download


def _groups_well(values: FieldValues) -> bool:
    """Says whether a field's values make a good facet: short words that many records share."""
    return not values.long and values.wordy > 0 and 1 < len(values.counts) <= values.total / 2


def _facets_of_documents(values: Values) -> list[str]:
    others = (name for name in values if name not in (*USUAL_OF_DOCUMENTS, *TIMES, WRITTEN))
    usual = [name for name in USUAL_OF_DOCUMENTS if name in values]
    return usual + [name for name in others if _groups_well(values[name])]


def _facets_of_records(info: dict[str, Any], total: int) -> list[str]:
    """Returns the names of the fields that are worth offering as facets of `total` records."""
    counts = info["record_fields"]
    usual = [name for name in USUAL_OF_RECORDS if counts.get(name, 0) >= total / 20]
    others = (name for name in info["record_facets"] if name not in (*usual, *TIMES))
    return [*usual, *(name for name in others if counts[name] >= total / 5)][
        :MOST_FACETS_OF_RECORDS
    ]


def _time(of_documents: Values, of_records: Mapping[str, int]) -> Time | None:
    years, dates, dated = (of_documents.get(name, FieldValues()) for name in (*TIMES, DATED))
    of_headers = sum(count for _, count in dated.years.pairs)
    exact = DATED if of_headers else "date"
    months = exact if dates.beyond_year or dated.dates_beyond_year else ""
    if "year" in of_records:
        own = "date" if of_records.get("date", 0) >= of_records["year"] else "year"
        return Time("year", DATED if years.total else own, months, ())
    if not years.total:
        return None
    known = list(map(int, years.years))
    order = exact if 2 * (dates.total + of_headers) > years.total else "year"
    return Time("year", order, months, (min(known), max(known)) if known else ())


def profile(catalogue: Catalogue) -> Profile:
    """Returns the kinds of hits, the facets and the dates to offer for a collection.

    Call it as `catalogue.derived(profile)`, which caches the result.
    """
    site, info, of_documents = catalogue.site, catalogue.info, catalogue.tables.fields
    of_records, has_fields = info["record_fields"], info["format"] > 1
    counts = Counter(info["records"]) - Counter(info["passages"])
    pages = (counts.pop("page", 0) if catalogue.has_scans else 0) + info["articles"]
    counts -= Counter({ARTICLE: info["articles"]})
    of_articles = [ARTICLE_TYPE] * bool(info["articles"])

    facets = of_articles + _facets_of_documents(of_documents)
    titles = of_documents.get("title", FieldValues())
    if counts.total() == info["documents"] and len(titles.counts) > max(
        titles.total / 2, MOST_TITLES
    ):
        facets.remove("title")  # it would only repeat the list of hits
    if counts.total() > pages:  # a stray file among scans has no say
        facets += _facets_of_records(info, counts.total())
    time = _time(of_documents, of_records) if has_fields else None
    facets = list(site.facets) or list(dict.fromkeys(facets))[:MOST_FACETS]
    columns = dict.fromkeys([*site.facets, *of_documents, *of_records, *of_articles])
    return Profile(
        records=tuple(counts),
        record_count=counts.total(),
        has_prose=bool(info["passages"]),
        is_mostly_scans=catalogue.has_scans and pages >= counts.total() + bool(info["passages"]),
        facets=tuple(name for name in facets if has_fields and not (time and name in TIMES)),
        time=time,
        columns=tuple(columns)[: MOST_COLUMNS * has_fields],
    )
