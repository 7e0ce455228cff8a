"""A volume's pages, as its structural maps have them."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..containers.files import page_name
from .files import File

# An ID, bare or in an XPointer. An area's BEGIN may also be a byte offset, which is of no use here.
_ID = re.compile(r"""#?(?:xpointer\(id\(['"])?([^\W\d][\w.-]*)['")]*""")


class Pointer(NamedTuple):
    """A METS fptr or area, which points from a page to one of its files."""

    file: File
    # Whether the pointer stands in a seq or a lower division, so that the page may have more parts.
    is_part: bool
    begin: str | None  # the ID in the file at which an area begins


@dataclass
class MetsPage:
    """A page in a METS structMap: its div, and its pointers to files."""

    division: Any
    pointers: list[Pointer]
    is_its_division: bool = True  # False if the page is one of several in its division

    @property
    def has_text(self) -> bool:
        return any(pointer.file.is_text for pointer in self.pointers)

    @property
    def is_target(self) -> bool:
        """Says whether the page is a microfilm's test chart or title card, as NDNP lists them."""
        return type_of(self.division).endswith("target")


def type_of(element: Any) -> str:
    """Returns an element's TYPE in lower case, or an empty string if it has none."""
    return str(element.get("TYPE", "").lower())


def id_in(pointer: str) -> str | None:
    """Returns the ID in an area's BEGIN or END, or None if that is no ID."""
    found = _ID.fullmatch(pointer)
    return found[1] if found else None


def _have_orders(elements: Iterable[Any]) -> bool:
    return all(re.fullmatch("[0-9]{1,9}", element.get("ORDER", "")) for element in elements)


def in_stated_order(elements: list[Any]) -> list[Any]:
    """Returns siblings sorted by their ORDER, or as they are unless each has one of its own."""
    orders = [int(one.get("ORDER")) for one in elements] if _have_orders(elements) else []
    is_stated = len(set(orders)) == len(elements)
    return sorted(elements, key=lambda one: int(one.get("ORDER"))) if is_stated else elements


def _is_page(division: Any) -> bool:
    return type_of(division).endswith("page")


def _pointers(division: Any, files: dict[str, File]) -> list[Pointer]:
    pointers = []
    for element in division.iter("{*}fptr", "{*}area"):
        if file := files.get(element.get("FILEID")):
            is_part = next(element.iterancestors("{*}seq", "{*}div")) is not division
            pointers.append(Pointer(file, is_part, id_in(element.get("BEGIN", ""))))
    return pointers


def _split(page: MetsPage) -> list[MetsPage]:
    """Splits a METS div that lists a whole book into pages, by file name, or else returns [page].

    A division that is not called a page lists a book if it has several texts of one group.
    """
    texts = {one.file for one in page.pointers if one.file.is_text and not one.is_part}
    groups = Counter(use for use, _ in {((f.use, f.kind), page_name(f.href)) for f in texts})
    if max(groups.values(), default=0) < 2:
        return [page]
    by_name: dict[str, MetsPage] = {}
    for pointer in page.pointers:
        name = page_name(pointer.file.href)
        by_name.setdefault(name, MetsPage(page.division, [], False)).pointers.append(pointer)
    return [one for one in by_name.values() if one.has_text]


def _in_order(pages: list[MetsPage]) -> list[MetsPage]:
    """Returns the pages sorted by their METS ORDER, or as they are unless all have one.

    ORDER may count through the volume, or start again in each section.
    """
    if not _have_orders(page.division for page in pages):
        return pages
    sections: dict[Any, int] = {}
    keys = [
        (sections.setdefault(page.division.getparent(), at), int(page.division.get("ORDER")))
        for at, page in enumerate(pages)
    ]
    if len({order for _, order in keys}) == len(keys):
        keys = [(0, order) for _, order in keys]
    return [pages[at] for at in sorted(range(len(pages)), key=keys.__getitem__)]


def _pages_in(struct_map: Any, files: dict[str, File]) -> list[MetsPage]:
    """Returns the pages of one structural map, in order.

    They are the divisions that are called pages, and the lowest other divisions that have a file,
    such as covers.
    """
    divisions = list(struct_map.iter("{*}div"))
    called = {division for division in divisions if _is_page(division)}
    if not any(division.find(".//{*}fptr") is not None for division in called):
        called = set()
    pages = []
    for division in divisions:
        if division in called:
            pages.append(MetsPage(division, _pointers(division, files)))
        elif (
            division.find("{*}fptr") is not None
            and division.find("{*}div//{*}fptr") is None
            and called.isdisjoint(division.iterancestors())
        ):
            page = MetsPage(division, _pointers(division, files))
            pages += _split(page) if page.has_text or not called else []
    return _in_order(pages)


def _join(pages: list[MetsPage], further: list[MetsPage]) -> None:
    """Adds to `pages` what a further METS structMap has: more pages, or more files of them."""
    if len(pages) == len(further) and not any(page.has_text for page in pages):
        for page, same in zip(pages, further, strict=True):
            page.pointers += same.pointers
        return
    by_file = {(one.file, one.begin): page for page in pages for one in page.pointers}
    for page in further:
        known = [by_file.get((pointer.file, pointer.begin)) for pointer in page.pointers]
        if first := next(filter(None, known), None):
            first.pointers += [p for p, of in zip(page.pointers, known, strict=True) if not of]
        elif page.has_text:
            pages.append(page)


def pages_of(root: Any, files: dict[str, File]) -> list[MetsPage]:
    """Returns a METS file's pages, from every physical structMap or else the first that has any."""
    maps = root.findall(".//{*}structMap")
    pages: list[MetsPage] = []
    for physical in (one for one in maps if "physical" in type_of(one)):
        if pages:
            _join(pages, _pages_in(physical, files))
        else:
            pages = _pages_in(physical, files)
    others = sorted(maps, key=lambda one: "logical" in type_of(one))
    return pages or next(filter(None, (_pages_in(one, files) for one in others)), [])
