"""The files that a METS file names, and which of them is a page's best text or image."""

import functools
import os
import re
from typing import Any, NamedTuple
from urllib.parse import unquote

from ..containers.files import unpacked_name

_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:")
_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")
_TEXT = re.compile(r"(?i)xml|html|hocr|alto")
_IMAGE = re.compile(r"(?i)^image/|\.(?:tiff?|jp2|jpe?g|png|gif)$")
_NO_PAGE_TEXT = {"TEI", "METS", "MODS", "MIX", "EVAL"}
# Words in a group's USE, the best last: those of the DFG-Viewer, OCR-D and NDNP.
_TEXT_USES = ("GT", "TEXT", "OCR", "ALTO", "COR", "FULLTEXT")
_IMAGE_USES = ("IMG", "MASTER", "SERVICE", "MAX", "DEFAULT")
_SPELLED_OUT = {
    "CORR": "COR", "CORRECTED": "COR", "CORRECTION": "COR", "EVALUATION": "EVAL", "HOCR": "OCR",
    "SEGMENT": "SEG", "SEGMENTATION": "SEG", "THUMBS": "THUMB", "THUMBNAIL": "THUMB",
    "THUMBNAILS": "THUMB",
}  # fmt: skip


@functools.lru_cache(256)
def _words(name: str) -> frozenset[str]:
    """Returns the set of upper-case words in a USE or MIME type, with synonyms made one.

    A word such as PreservationMaster also gives its two parts.
    """
    name = re.sub("(?i)OCR-D-", "", name)
    words = re.findall("[A-Za-z]+", name) + re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)
    return frozenset(_SPELLED_OUT.get(word, word) for word in map(str.upper, words))


def _rank(words: frozenset[str], uses: tuple[str, ...]) -> int:
    return max((rank for rank, use in enumerate(uses, 1) if use in words), default=0)


class File(NamedTuple):
    """A file that the file section of a METS file names."""

    number: int  # the file's index in the file section
    use: str  # the USE of the file and of its groups
    kind: str  # its MIME type, or else its suffix
    href: str

    @property
    def is_image(self) -> bool:
        return bool(_IMAGE.search(self.kind) or _IMAGE.search(self.href))

    @property
    def is_text(self) -> bool:
        """Says whether the file may be a page's text.

        Its suffix counts too, since MIME types are often wrong.
        """
        suffix = os.path.splitext(unpacked_name(self.href.partition("#")[0]))[1]
        return (
            bool(_TEXT.search(self.kind) or _TEXT.fullmatch(suffix[1:]))
            and not self.is_image
            and not _words(f"{self.kind} {self.use}") & _NO_PAGE_TEXT
        )

    @property
    def is_remote(self) -> bool:
        return bool(_ADDRESS.match(self.href)) and not self.href.startswith("file:")

    @property
    def text_rank(self) -> tuple[bool, int]:
        """Returns a key that is greater for the better of a page's texts, judging by USE."""
        words = _words(self.use)
        layout_only = "SEG" in words and "OCR" not in words
        return not layout_only, _rank(words, _TEXT_USES)

    @property
    def image_rank(self) -> int:
        """Returns a rank that is greater for the better of a page's images, judging by USE."""
        words = _words(self.use)
        return -1 if words & {"THUMB", "MIN"} else _rank(words, _IMAGE_USES)

    def locations(self) -> list[str]:
        """Returns the paths to try for this file, best first, relative to the METS file's folder.

        A package may give its files' addresses, their paths on the machine that made it, or bare
        names, with the files in folders that are named as their groups.
        """
        href = re.sub("^file:(?://)?", "", self.href)
        path = unquote(href.partition("?")[0] if self.is_remote else href).replace("\\", "/")
        whole = path.partition("#")[0]
        given = [] if self.is_remote else list(dict.fromkeys([href, path, whole]))
        if given and not _ABSOLUTE.match(path):
            is_bare = self.use and "/" not in whole
            return given + [f"{self.use}/{name}" for name in given if is_bare]
        *_, folder, name = ["", *whole.split("/")]
        homes = [*filter(None, (folder, self.use)), "."]
        return given + [f"{home}/{name}{suffix}" for suffix in ("", ".xml") for home in homes]


def xlink(element: Any, name: str) -> str:
    """Returns an XLink attribute, or "". Old files give XLink other namespaces, or none."""
    values = (value for key, value in element.items() if key.rpartition("}")[2] == name)
    return str(next(filter(None, values), ""))


def files_of(root: Any) -> dict[str, File]:
    """Returns the files that a METS document names, by their IDs.

    Of a file's several locations, the first that is no address counts.
    """
    files: dict[str, File] = {}
    for number, file in enumerate(root.iterfind("{*}fileSec//{*}file")):
        uses = " ".join(part.get("USE", "") for part in (file, *file.iterancestors("{*}fileGrp")))
        for location in list(file.iterchildren("{*}FLocat"))[::-1]:
            href = (xlink(location, "href") or location.get("LOCREF", "")).strip()
            if file.get("ID") not in files or not _ADDRESS.match(href):
                kind = file.get("MIMETYPE") or os.path.splitext(unpacked_name(href))[1]
                files[file.get("ID")] = File(number, uses.strip(), kind, href)
    return files
