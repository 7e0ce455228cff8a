"""A METS file stands for its pages: each once, in physical order, from its best full text."""

import os
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote

from prelca_engine import SourceError

from ..items import InVolume, Item
from ..options import Options
from ..text import Text
from ..xml.parsing import parse
from ..xml.prolog import Preparer, find_prolog

START = 4096  # bytes, within which its root stands
MOST_NODES = 1_500_000  # elements and attributes

_ROOT = re.compile(rb"<(?:[\w.-]+:)?mets\s[^>]*?loc\.gov/METS/")
_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:")
_TEXT = re.compile(r"(?i)xml|html|hocr|alto")
_NO_PAGE_TEXT = re.compile(r"(?i)\btei\b|mets|mods|mix|eval")
_IMAGE = re.compile(r"(?i)^image/|\.(?:tiff?|jp2|jpe?g|png|gif)$")
# Words in a group's USE, the best last: those of the DFG-Viewer, OCR-D and NDNP.
_TEXT_USES = ("GT", "TEXT", "OCR", "ALTO", "COR", "FULLTEXT")
_IMAGE_USES = ("IMG", "MASTER", "SERVICE", "MAX", "DEFAULT")


class _File(NamedTuple):
    use: str
    kind: str  # its MIME type, or else its suffix
    href: str

    def rank(self, uses: tuple[str, ...]) -> int:
        use = self.use.upper().removeprefix("OCR-D-")
        if "THUMB" in use or use == "MIN":
            return -1
        rank = max((n for n, word in enumerate(uses, 1) if word in use), default=0)
        layout_only = uses is _TEXT_USES and "SEG" in use and "OCR" not in use
        return rank - len(uses) - 1 if layout_only else rank


class Volume(NamedTuple):
    pages: list[Item]
    others: list[Item]  # further copies of them
    remote: int  # pages whose text is only at an address
    textless: int


def is_mets(start: bytes) -> bool:
    return _ROOT.search(start.replace(b"\0", b"")) is not None


def _counted(chunks: Iterator[bytes]) -> Iterator[bytes]:
    nodes = 0
    for chunk in chunks:
        nodes += chunk.count(b"<") - chunk.count(b"</") + chunk.count(b"=") + len(chunk) // 100
        if nodes > MOST_NODES:
            raise SourceError(
                f"it is over the limit of {MOST_NODES:,} elements and attributes for METS"
            )
        yield chunk


def _files(root: Any) -> dict[str, _File]:
    files = {}
    for file in root.iterfind("{*}fileSec//{*}file"):
        uses = " ".join(part.get("USE", "") for part in (file, *file.iterancestors("{*}fileGrp")))
        for location in list(file.iterchildren("{*}FLocat"))[::-1]:
            href = (
                location.get("{http://www.w3.org/1999/xlink}href")
                or location.get("LOCREF")
                or location.get("href", "")
            )
            if file.get("ID") not in files or not _ADDRESS.match(href):
                kind = file.get("MIMETYPE") or os.path.splitext(href.removesuffix(".gz"))[1]
                files[file.get("ID")] = _File(uses.strip(), kind, href.strip())
    return files


def _is_page(division: Any) -> bool:
    return bool(division.get("TYPE", "").lower().endswith("page"))


def _page_divisions(root: Any) -> list[Any]:
    maps = root.findall(".//{*}structMap")
    physical = [one for one in maps if one.get("TYPE", "").lower() == "physical"] or maps
    pointing = [
        div
        for one in physical[:1]
        for div in one.iter("{*}div")
        if div.find(".//{*}fptr") is not None or _is_page(div)
    ]
    pages = list(filter(_is_page, pointing))
    if not any(page.find(".//{*}fptr") is not None for page in pages):
        pages, pointing = [], [div for div in pointing if not _is_page(div)]
    pages = pages or [div for div in pointing if div.find("{*}div//{*}fptr") is None]
    if all(re.fullmatch("[0-9]{1,9}", div.get("ORDER", "")) for div in pages):
        pages.sort(key=lambda div: int(div.get("ORDER")))
    return pages


def _title(root: Any) -> str | None:
    described = root.findall("{*}dmdSec//{*}mods/{*}titleInfo")
    described.sort(key=lambda info: "type" in info.attrib)  # such as an alternative title
    titles = [info.findtext("{*}title") for info in described]
    titles += [root.findtext(f"{{*}}dmdSec//{{*}}{part}/{{*}}title") for part in ("xmlData", "dc")]
    titles += [
        root.get("LABEL"),
        *(div.get("LABEL") for div in root.iterfind("{*}structMap/{*}div")),
    ]
    return next(
        (" ".join(title.split())[:1000] for title in titles if title and title.strip()), None
    )


def _label(page: Any, described: dict[str, Any]) -> str | None:
    label = page.get("ORDERLABEL", "").strip(" -") or page.get("LABEL")
    for section in (described[name] for name in page.get("DMDID", "").split() if name in described):
        label = (
            label
            or section.findtext(".//{*}detail/{*}number")
            or section.findtext(".//{*}extent/{*}start")
        )
    return " ".join(label.split())[:200] if label else None


def _is_remote(file: _File) -> bool:
    return bool(_ADDRESS.match(file.href)) and not file.href.startswith("file:")


def _locations(file: _File) -> list[str]:
    """Where it may be, from the METS file's folder. A package may name its files' addresses."""
    href = re.sub("^file:(?://)?", "", file.href)
    if not _is_remote(file):
        return [href, unquote(href).replace("\\", "/")]
    *_, folder, name = ["", *unquote(href.partition("?")[0]).split("/")]
    return [f"{home}/{name}{suffix}" for suffix in ("", ".xml") for home in (folder, file.use)]


def read_volume(mets: Item, text: Text, find: Callable[[str], Item | None]) -> Volume:
    """`find` gives the item at a path from the METS file's folder, if that is within its tree."""
    prolog = find_prolog(text)
    chunks = _counted(Preparer(Options()).chunks(text, prolog, mets.path))
    every = [element for _, element in parse(chunks, ("end",), tags=("{*}mets",))]
    outermost = [one for one in every if next(one.iterancestors("{*}mets"), None) is None]
    if len(outermost) != 1:  # one may be wrapped, as in a record of OAI-PMH
        return Volume([], [], 0, 0)
    (root,) = outermost
    files, title = _files(root), _title(root)
    order = {name: at for at, name in enumerate(files)}
    described = {section.get("ID"): section for section in root.iterchildren("{*}dmdSec")}
    chosen: dict[str, tuple[Item, list[tuple[int, str | None, str | None]]]] = {}
    others, remote, textless = [], 0, 0
    for place, page in enumerate(_page_divisions(root), 1):
        named = {part.get("FILEID") for part in page.iter("{*}fptr", "{*}area")}
        own = [files[name] for name in sorted(named & files.keys(), key=order.__getitem__)]
        images = [file for file in own if _IMAGE.search(file.kind) or _IMAGE.search(file.href)]
        texts = [
            f for f in own if _TEXT.search(f.kind) and not _NO_PAGE_TEXT.search(f"{f.kind} {f.use}")
        ]
        texts.sort(key=lambda file: file.rank(_TEXT_USES))
        texts.reverse()  # of equals, a later step is better
        found = [
            item
            for file in texts
            if (item := next(filter(None, map(find, _locations(file))), None))
        ]
        others += found[1:]
        if not found and not all(map(_is_remote, texts)):
            problem = (
                f"{mets.path} names it as {texts[0].href}, which is not in that file's folder "
                "or below"
            )
            found = [
                Item(
                    os.path.join(os.path.dirname(mets.path), os.path.basename(texts[0].href)),
                    problem=problem,
                )
            ]
        if found:
            image = max(images, key=lambda file: file.rank(_IMAGE_USES), default=None)
            facts = place, _label(page, described), image.href if image else None
            chosen.setdefault(found[0].path, (found[0], []))[1].append(facts)
        remote, textless = remote + bool(texts and not found), textless + (not texts)
    pages = [
        item._replace(in_volume=InVolume(mets.name, title, tuple(facts)))
        for item, facts in chosen.values()
    ]
    return Volume(pages, others, remote, textless)
