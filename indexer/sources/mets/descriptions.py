"""A volume's title and its pages' labels, from MODS, Dublin Core, MARC and METS's own labels."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from .structure import type_of

_WHOLE = re.compile(r"(?i)newspaper|periodical|monograph|book|volume|year|month|day|issue|group")
_OF_THE_CALENDAR = ("year", "month", "day")
_MARC_TITLE = ".//{*}datafield[@tag='245']/{*}subfield[@code='a']"


def _names(division: Any) -> list[str]:
    return str(division.get("DMDID") or division.get("MDID", "")).split()


def _wholes(struct_map: Any) -> Iterator[Any]:
    """The divisions that stand for the whole file: such as a newspaper, its year and the issue."""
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
    for info in sorted(infos, key=lambda info: "type" in info.attrib):  # such as an alternative one
        article, title = (info.findtext(name, "").strip() for name in ("{*}nonSort", "{*}title"))
        if title:
            yield article + " " * article[-1:].isalnum() + title


def _host_titles(section: Any) -> Iterator[str]:
    return _mods_titles(section.findall(".//{*}mods/{*}relatedItem[@type='host']"))


def _titles(section: Any) -> Iterator[str | None]:
    if records := section.findall(".//{*}mods"):
        yield from _mods_titles(records)
        yield from _host_titles(section)
    else:
        yield from map(section.findtext, (".//{*}title", _MARC_TITLE))


def _tidy(text: str | None, most: int) -> str | None:
    return " ".join((text or "").split())[:most] or None


class Descriptions:
    def __init__(self, root: Any) -> None:
        self._root = root
        # METS 2 has md where METS 1 has dmdSec.
        sections = root.findall("{*}dmdSec") + root.findall("{*}mdSec//{*}md")
        self._sections = {one.get("ID", at): one for at, one in enumerate(sections)}

    def _of(self, division: Any) -> list[Any]:
        return [self._sections[name] for name in _names(division) if name in self._sections]

    def _candidates(self) -> Iterator[str | None]:
        """An issue is called by its newspaper's title, and a volume of a series by its own."""
        maps = sorted(
            self._root.iter("{*}structMap"), key=lambda one: "logical" not in type_of(one)
        )
        chains = [list(_wholes(one)) for one in maps]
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
        named = {name for division in self._root.iter("{*}div") for name in _names(division)}
        unnamed = [section for name, section in self._sections.items() if name not in named]
        titles = (title for section in unnamed for title in _titles(section))
        labels = [self._root.get("LABEL"), *(one.get("LABEL") for chain in chains for one in chain)]
        # Where the top divisions name their records, one that none names is not theirs.
        yield from itertools.chain(
            *((labels, titles) if any(map(_names, wholes)) else (titles, labels))
        )

    def title(self) -> str | None:
        """The volume's. A record that a chapter, an article or a page names does not count."""
        return next(filter(None, (_tidy(one, 1000) for one in self._candidates())), None)

    def label(self, page: Any) -> str | None:
        label = page.get("ORDERLABEL", "").strip(" -") or page.get("LABEL")
        for section in self._of(page):
            label = (
                label
                or section.findtext(".//{*}detail/{*}number")
                or section.findtext(".//{*}extent/{*}start")
            )
        return _tidy(label, 200)
