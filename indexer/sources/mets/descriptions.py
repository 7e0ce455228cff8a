"""A volume's title and its pages' labels, from MODS, Dublin Core, MARC and METS's own labels."""

import re
from collections.abc import Iterator
from typing import Any

from .structure import is_page

_PART = re.compile(r"(?i)article|chapter|section|advert|illustration|cover|preface|content|text")
_MARC_TITLE = ".//{*}datafield[@tag='245']/{*}subfield[@code='a']"


def _names(division: Any) -> list[str]:
    return str(division.get("DMDID") or division.get("MDID", "")).split()


def _wholes(struct_map: Any) -> Iterator[Any]:
    """The divisions that stand for the whole file: such as a newspaper, its year and the issue."""
    division = struct_map.find("{*}div")
    while division is not None:
        yield division
        # The others are volumes that have METS files of their own.
        below = [
            one
            for one in division.iterchildren("{*}div")
            if one.find("{*}mptr") is None or one.find("{*}div") is not None
        ]
        if len(below) != 1 or is_page(below[0]) or _PART.search(below[0].get("TYPE", "")):
            return
        is_leaf = below[0].find("{*}div") is None and below[0].find("{*}fptr") is not None
        division = None if is_leaf else below[0]


def _mods_titles(holders: list[Any]) -> Iterator[str]:
    infos = [info for holder in holders for info in holder.iterchildren("{*}titleInfo")]
    for info in sorted(infos, key=lambda info: "type" in info.attrib):  # such as an alternative one
        article, title = (info.findtext(name, "").strip() for name in ("{*}nonSort", "{*}title"))
        if title:
            yield article + " " * article[-1:].isalnum() + title


def _titles(section: Any, is_issue: bool) -> Iterator[str | None]:
    """An issue is called by its newspaper's title, and anything else by its own."""
    records = section.findall(".//{*}mods")
    hosts = section.findall(".//{*}mods/{*}relatedItem[@type='host']")
    for holders in (hosts, records) if is_issue else (records, hosts):
        yield from _mods_titles(holders)
    if not records:
        yield section.findtext(".//{*}title")
        yield section.findtext(_MARC_TITLE)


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
        maps = self._root.findall(".//{*}structMap")
        maps.sort(key=lambda one: "logical" not in one.get("TYPE", "").lower())
        wholes = [division for one in maps for division in _wholes(one)]
        for division in wholes:
            for section in self._of(division):
                yield from _titles(section, "issue" in division.get("TYPE", "").lower())
        named = {name for division in self._root.iter("{*}div") for name in _names(division)}
        for name, section in self._sections.items():
            if name not in named:
                yield from _titles(section, False)
        yield self._root.get("LABEL")
        yield from (division.get("LABEL") for division in wholes)

    def title(self) -> str | None:
        """The volume's, and never that of a chapter, an article or a page."""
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
