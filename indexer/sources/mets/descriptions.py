"""A volume's title and date, labels and headlines, from MODS, Dublin Core, MARC and METS."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from prelca_engine.records.dates.coded import NO_DATE, Stated, date_of_marc, dates_of
from prelca_engine.records.dates.stored import span_of, year_of, years_of
from prelca_engine.records.dates.written import Date, read_date

from ..text.dates import DATE_SHAPE, DAY_SHAPE
from .structure import type_of

_WHOLE = re.compile(r"(?i)newspaper|periodical|monograph|book|volume|year|month|day|issue|group")
_OF_THE_CALENDAR = ("year", "month", "day")
_MARC_TITLE = ".//{*}datafield[@tag='245']/{*}subfield[@code='a']"
_MARC_008 = ".//{*}controlfield[@tag='008']"
_MARC_DATES = [f".//{{*}}datafield[@tag='{tag}']/{{*}}subfield[@code='c']" for tag in (260, 264)]
_DIGITAL = re.compile(r"(?i)digit|captur|ele[ck]tron|online|reprodu|microf")
_SERIES = re.compile(r"(?i)(?:newspaper|periodical|multivolume.?work)$")


def _names(division: Any) -> list[str]:
    return str(division.get("DMDID") or division.get("MDID", "")).split()


def _wholes(struct_map: Any) -> Iterator[Any]:
    """Yields the METS divs that stand for the whole file, top first: a newspaper, year, issue."""
    division = struct_map.find("{*}div")
    while division is not None:
        yield division
        # A division that only points to another METS file is another volume, and does not count.
        below = [
            one
            for one in division.iterchildren("{*}div")
            if one.find("{*}mptr") is None or one.find("{*}div") is not None
        ]
        division = below[0] if len(below) == 1 and _WHOLE.search(type_of(below[0])) else None


def _mods_titles(holders: list[Any]) -> Iterator[str]:
    infos = [info for holder in holders for info in holder.iterchildren("{*}titleInfo")]
    # A title that has a type, such as an alternative title, comes last.
    for info in sorted(infos, key=lambda info: "type" in info.attrib):
        article, title = (info.findtext(name, "").strip() for name in ("{*}nonSort", "{*}title"))
        if title:
            yield f"{article} {title}" if article[-1:].isalnum() else article + title


def _host_titles(section: Any) -> Iterator[str]:
    return _mods_titles(section.findall(".//{*}mods/{*}relatedItem[@type='host']"))


def _titles(section: Any) -> Iterator[str | None]:
    if records := section.findall(".//{*}mods"):
        yield from _mods_titles(records)
        yield from _host_titles(section)
    else:
        yield from map(section.findtext, (".//{*}title", _MARC_TITLE))


def _is_of_the_copy(origin: Any) -> bool:
    """Says whether an originInfo describes a copy, such as the digitisation, and not the original.

    The DFG's profile gives the digitisation an originInfo of its own, and marks it so.
    """
    marks = [origin.get("eventType"), origin.get("displayLabel"), origin.findtext("{*}edition")]
    return any(_DIGITAL.search(mark or "") for mark in marks)


def _mods_dates(record: Any) -> Iterator[Date]:
    """Yields the dates in a MODS record, the best first.

    A host's originInfo has the years of the whole newspaper, so only the host's `part` counts.
    """
    originals = record.findall("{*}relatedItem[@type='original']")
    on_paper = [one for one in originals if one.find(".//{*}form[@type='microfilm']") is None]
    for holder in [*on_paper, record]:
        origins = [one for one in holder.iterchildren("{*}originInfo") if not _is_of_the_copy(one)]
        origins = [one for one in origins if one.find("{*}dateCaptured") is None] or origins
        dates = [date for origin in origins for date in origin.iterchildren("{*}dateIssued")]
        dates += holder.findall("{*}part/{*}date")
        dates += holder.findall("{*}relatedItem[@type='host']/{*}part/{*}date")
        for kind in ("dateCreated", "copyrightDate", "dateOther"):
            dates += () if dates else [d for one in origins for d in one.findall("{*}" + kind)]
        # NDNP calls a date questionable that was printed by mistake, and gives the right one too.
        ranks = [(one.get("qualifier") == "questionable", not one.get("keyDate")) for one in dates]
        stated = [Stated(one.tag.rpartition("}")[2], one.attrib, one.text or "") for one in dates]
        ranked = sorted(zip(ranks, dates_of(stated), strict=True), key=lambda pair: pair[0])
        yield from (date for _, date in ranked)


def _dates(section: Any) -> Iterator[Date]:
    if records := section.findall(".//{*}mods"):
        yield from itertools.chain.from_iterable(map(_mods_dates, records))
        return
    yield date_of_marc(section.findtext(_MARC_008, ""))
    for path in (".//{*}issued", ".//{*}date", *_MARC_DATES):
        yield read_date(section.findtext(path, ""))


def _refines(date: Date, best: Date) -> bool:
    """Says whether a date is more exact than the best so far, and agrees with it."""
    if not (date.iso and best.iso):
        return bool(date.iso or not (best.iso or best.written))
    if span := span_of(year_of(best.iso)):
        return "/" not in date.iso and years_of(date.iso)[0] in span
    return date.iso.startswith(f"{best.iso}-") and "/" not in date.iso


def _tidy(text: str | None, most: int) -> str | None:
    return " ".join((text or "").split())[:most] or None


class Descriptions:
    """The descriptive metadata of one METS file: its title, its date and its pages' labels."""

    def __init__(self, root: Any) -> None:
        self._root = root
        # METS 2 has md where METS 1 has dmdSec.
        sections = root.findall("{*}dmdSec") + root.findall("{*}mdSec//{*}md")
        self._sections = {one.get("ID", at): one for at, one in enumerate(sections)}
        maps = sorted(root.iter("{*}structMap"), key=lambda one: "logical" not in type_of(one))
        self._chains = [list(_wholes(one)) for one in maps]

    def _of(self, division: Any) -> list[Any]:
        return [self._sections[name] for name in _names(division) if name in self._sections]

    def _unnamed(self) -> list[Any]:
        named = {name for division in self._root.iter("{*}div") for name in _names(division)}
        return [section for name, section in self._sections.items() if name not in named]

    def _candidates(self) -> Iterator[str | None]:
        """Yields the texts that may be the volume's title, the best first.

        An issue is called by its newspaper's title, and a volume of a series by its own.
        """
        chains = self._chains
        wholes = [
            one
            for chain in chains
            for one in reversed(chain)
            if type_of(one) not in _OF_THE_CALENDAR
        ]
        issues = [one for one in wholes if "issue" in type_of(one)]
        for section in (section for issue in issues for section in self._of(issue)):
            yield from _host_titles(section)
        for division in [one for one in wholes if one not in issues] + issues:
            for section in self._of(division):
                yield from _titles(section)
        titles = (title for section in self._unnamed() for title in _titles(section))
        labels = [self._root.get("LABEL"), *(one.get("LABEL") for chain in chains for one in chain)]
        # If the top divisions name their records, an unnamed record is not theirs, and comes last.
        yield from itertools.chain(
            *((labels, titles) if any(map(_names, wholes)) else (titles, labels))
        )

    def title(self) -> str | None:
        """Returns the volume's title, or None.

        A record that a chapter, an article or a page names does not count.
        """
        return next(filter(None, (_tidy(one, 1000) for one in self._candidates())), None)

    def _dated(self) -> Iterator[Date]:
        """Yields the dates that may be the volume's, from the issue up to its newspaper.

        Labels count only where they must be dates.
        """
        wholes = [one for chain in self._chains for one in reversed(chain)]
        labels = [one.get(name, "") for one in wholes for name in ("ORDERLABEL", "LABEL")]
        for division in wholes:
            if not (_SERIES.search(type_of(division)) and division.find("{*}div") in wholes):
                yield from itertools.chain.from_iterable(map(_dates, self._of(division)))
            if type_of(division) in (*_OF_THE_CALENDAR, "issue"):
                label = division.get("ORDERLABEL", "")
                yield read_date(label) if re.fullmatch(DATE_SHAPE, label) else NO_DATE
        if not any(map(_names, wholes)):
            yield from itertools.chain.from_iterable(map(_dates, self._unnamed()[:1]))
        for label in [self._root.get("LABEL", ""), *labels]:
            yield from map(read_date, re.findall(DAY_SHAPE, label))

    def date(self) -> Date:
        """Returns the date of the issue or volume, which may be NO_DATE.

        It is the first date found, or a later one that agrees with that and is more exact.
        """
        best = NO_DATE
        for date in self._dated():
            best = date if _refines(date, best) else best
        return best

    def label(self, page: Any) -> str | None:
        """Returns a page's label, such as its printed number, or None. `page` is its METS div."""
        label = page.get("ORDERLABEL", "").strip(" -") or page.get("LABEL")
        for section in self._of(page):
            label = (
                label
                or section.findtext(".//{*}detail/{*}number")
                or section.findtext(".//{*}extent/{*}start")
            )
        return _tidy(label, 200)

    def headline(self, article: Any) -> str | None:
        """Returns an article's headline, or None. `article` is its METS div."""
        titles = (title for section in self._of(article) for title in _titles(section))
        tidied = (_tidy(text, 1000) for text in itertools.chain([article.get("LABEL")], titles))
        return next((text for text in tidied if text and text.lower() != "untitled"), None)
