"""An issue's articles, as its logical structural map and its links to the pages have them."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..items import Area, Division
from .descriptions import Descriptions
from .files import File, xlink
from .structure import MetsPage, id_in, in_stated_order, type_of


def _types(names: str) -> re.Pattern[str]:
    """Returns a pattern for some TYPEs, between whose words any sign or none may stand."""
    return re.compile("|".join(names.split()).replace("_", r"[\W_]?"))


# A division of these types is an article even inside another article.
_ARTICLE = _types(r".*art[ií][ck](?:le|el|olo|ulo)s?_(?:item)? advert.* content_unit")
_WHOLE = _types(
    "newspaper periodical journal magazine monograph book volume year month day issue edition "
    "supplement group contents? main front back body body_content phys_sequence .*page"
)
_GROUP = _types("(?:sub_)?section rubri[ck] column department articles advertisements")
_MASTHEAD = _types("title_section masthead nameplate publishing_stmt")
_HEADING = _types("title heading headline head sub_(?:title|heading|headline) overline")
_ASIDE = _types("illustration picture image figure photo(?:graph)? map caption table footnote")
# Several of these in a division make it a section, as do several that have titles.
_ITEM = _types("chapter obituary .*notice sponsored_ad text_content")
_PART = _types("paragraph text text_block text_zone image caption author byline footnote zone")


class _Pages:
    """What a METS file's pointers lead to: the places of its pages, and the files that are read."""

    def __init__(
        self,
        root: Any,
        files: Mapping[str, File],
        pages: list[tuple[int, MetsPage]],
        read: Mapping[File, int],
    ) -> None:
        self._files, self._read = files, read
        self._of_file = {one.file: place for place, page in pages[::-1] for one in page.pointers}
        self._of_division = {page.division: place for place, page in pages if page.is_its_division}
        self._by_id = {division.get("ID"): division for division in root.iter("{*}div")}
        self._links = defaultdict[str, list[str]](list)
        for one, other in _links(root):
            self._links[one].append(other)
            self._links[other].append(one)

    def _place(self, division: Any) -> int:
        """Returns the place of the page that a division is or is a part of, or else 0."""
        places = map(self._of_division.get, itertools.chain([division], division.iterancestors()))
        return next(filter(None, places), 0)

    def _pointed_at(self, division: Any, place: int) -> list[Area]:
        """Returns the areas of a division's own pointers.

        They often give the same area twice. Then its IDs count, and not its rectangle.
        """
        found, lost = [], []
        for pointer in division.iterchildren("{*}fptr"):
            for one in in_stated_order(list(pointer.iter("{*}area"))) or [pointer]:
                if file := self._files.get(one.get("FILEID")):
                    where = self._read.get(file, -1), place or self._of_file.get(file, 0)
                    ids = (None, None) if file.is_image else _ids(one)
                    found.append(Area(*where, *ids, _rectangle(one)))
                elif one.get("BEGIN"):
                    lost.append(Area(-1, -1, *_ids(one)))  # on no page, so that it is warned of
        by_ids = [area for area in found if area.begin]
        wholes = [Area(-1, area.place) for area in found]
        return by_ids or [area for area in found if area.rectangle] or lost or wholes

    def areas(self, division: Any, is_heading: bool) -> Iterator[Area]:
        """Yields the areas that a division points to, and those of the page parts linked to it."""
        sources, wholes = [(division, self._place(division), is_heading)], []
        for linked in map(self._by_id.get, self._links.get(division.get("ID"), ())):
            if linked is None or not (place := self._place(linked)):
                continue
            if linked in self._of_division:
                wholes.append(Area(-1, place))
                continue
            for part in linked.iter("{*}div"):
                names = type_of(part), part.get("LABEL", "").lower()
                sources.append((part, place, is_heading or any(map(_HEADING.fullmatch, names))))
        yield from sorted(wholes, key=lambda area: area.place)
        for source, place, is_heading in sources:
            for area in self._pointed_at(source, place):
                yield area._replace(is_heading=is_heading)


def _ids(area: Any) -> tuple[str | None, str | None]:
    """Returns the IDs at which an area begins and ends. One that counts bytes gets a lost ID."""
    begin, end = area.get("BEGIN"), area.get("END")
    return begin and (id_in(begin) or begin), end and (id_in(end) or end)


def _rectangle(area: Any) -> tuple[float, ...]:
    """Returns (left, top, right, bottom) around an area's COORDS, or () if it has none."""
    numbers = list(map(float, re.findall(r"-?[0-9]{1,9}(?:\.[0-9]+)?", area.get("COORDS", ""))))
    if len(numbers) < 4:
        return ()
    xs, ys = numbers[::2], numbers[1::2]
    return min(xs), min(ys), max(xs), max(ys)


def _links(root: Any) -> Iterator[tuple[str, str]]:
    """Yields the IDs at both ends of each link in a METS file's structLink, in order."""

    def value(element: Any, name: str) -> str:
        return xlink(element, name).rpartition("#")[2]

    for link in root.iterfind("{*}structLink/{*}smLink"):
        yield value(link, "from"), value(link, "to")
    for group in root.iterfind("{*}structLink/{*}smLinkGrp"):
        labelled = defaultdict[str, list[str]](list)
        for locator in group.iterchildren("{*}smLocatorLink"):
            for label in {value(locator, "label"), ""}:  # an arc with no label means them all
                labelled[label].append(value(locator, "href"))
        arcs = [(value(arc, "from"), value(arc, "to")) for arc in group.iterfind("{*}smArcLink")]
        for start, end in dict.fromkeys(arcs or [("", "")]):
            yield from itertools.product(
                labelled[start] if start else labelled[""][:1], labelled[end]
            )


class _Found(NamedTuple):
    """A division that may be an article, with the areas that have been found for it so far."""

    division: Any
    areas: list[Area]
    asides: list[Area]  # those of the pictures, tables and notes that interrupt its text
    is_group: bool  # it is a section or the like, each of whose divisions is an article


def _is_an_item(division: Any) -> bool:
    """Says whether a division would stand by itself, for its type or for having a title."""
    kind = type_of(division)
    if any(one.fullmatch(kind) for one in (_WHOLE, _HEADING, _ASIDE, _PART)):
        return False
    is_headed = any(_HEADING.fullmatch(type_of(one)) for one in division.iterchildren("{*}div"))
    return bool(_ITEM.fullmatch(kind) or is_headed or division.get("DMDID") or division.get("MDID"))


def _is_a_group(division: Any) -> bool:
    """Says whether a division is a section or the like, each of whose divisions is an article."""
    below = map(type_of, division.iterdescendants("{*}div"))
    if _GROUP.fullmatch(type_of(division)) or any(map(_ARTICLE.fullmatch, below)):
        return True
    return sum(map(_is_an_item, division.iterchildren("{*}div"))) > 1


class _Walk:
    """A walk over a structural map, which gives each area to the innermost article around it.

    With `is_strict`, only the divisions that are called articles or advertisements count.
    """

    def __init__(self, pages: _Pages, is_strict: bool) -> None:
        self._pages, self._is_strict = pages, is_strict
        self.found: list[_Found] = []

    def _started_by(self, division: Any, around: _Found | None) -> _Found | None:
        kind = type_of(division)
        if _ARTICLE.fullmatch(kind) and not _GROUP.fullmatch(kind):
            return _Found(division, [], [], False)
        is_inside = self._is_strict or (around and not around.is_group)
        if is_inside or not kind or any(one.fullmatch(kind) for one in (_WHOLE, _HEADING, _PART)):
            return None
        return _Found(division, [], [], _is_a_group(division))

    def visit(self, division: Any, around: _Found | None, is_heading: bool, is_aside: bool) -> None:
        kind = type_of(division)
        if _MASTHEAD.fullmatch(kind) and not around:
            return
        is_top = division.getparent().tag != division.tag and not _ARTICLE.fullmatch(kind)
        if not is_top and (started := self._started_by(division, around)):
            self.found.append(started)
            around, is_heading, is_aside = started, False, False
        is_aside = is_aside or bool(around and around.areas and _ASIDE.fullmatch(kind))
        is_heading = is_heading or bool(_HEADING.fullmatch(kind))
        children = in_stated_order(list(division.iterchildren("{*}div")))
        pointer = division.find("{*}fptr")  # its own areas are read where they stand
        before = 0 if pointer is None else len(list(pointer.itersiblings("{*}div", preceding=True)))
        for child in [*children[:before], None, *children[before:]]:
            if child is not None:
                self.visit(child, around, is_heading, is_aside)
            elif around:
                areas = around.asides if is_aside else around.areas
                areas.extend(self._pages.areas(division, is_heading and not is_aside))


def _areas(found: _Found) -> tuple[Area, ...]:
    """Returns the areas that make a division an article, or () if it is none.

    Whole pages count only for what is called an article, and only those of which it has no part.
    The heading of a section is no article by itself.
    """
    areas = found.areas + found.asides
    parts = [area for area in areas if area.begin or area.rectangle]
    if not _ARTICLE.fullmatch(type_of(found.division)):
        is_bare = found.is_group and all(area.is_heading for area in parts)
        return () if is_bare else tuple(dict.fromkeys(parts))
    divided = {area.place for area in parts}
    kept = (one for one in areas if one.begin or one.rectangle or one.place not in divided)
    return tuple(dict.fromkeys(kept))


def articles_of(
    root: Any,
    files: Mapping[str, File],
    pages: list[tuple[int, MetsPage]],
    read: Mapping[File, int],
    descriptions: Descriptions,
) -> list[Division]:
    """Returns the articles of a METS document that have any area, in the order of its maps.

    `pages` has each page with its place in the volume. `read` numbers the text files that are read.
    """
    pointed_at, maps = _Pages(root, files, pages, read), list(root.iter("{*}structMap"))
    logical = [one for one in maps if "logical" in f"{type_of(one)} {one.get('LABEL')}".lower()]
    for some, is_strict in [(logical, False), (maps, True)]:
        walk = _Walk(pointed_at, is_strict)
        for top in (top for one in some for top in one.iterchildren("{*}div")):
            walk.visit(top, None, False, False)
        articles = [
            Division(
                descriptions.headline(div),
                " ".join(type_of(div).split())[:80],
                div.get("ID"),
                areas,
            )
            for found in walk.found
            if (areas := _areas(found)) and (div := found.division) is not None
        ]
        if articles:
            return articles
    return []
