"""The pages' scans: finding, scaling and caching them."""

import contextlib
import ctypes
import io
import math
import os
import stat
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from PIL import Image

from ... import PrelcaError, printable
from ...constants import PDF_DIALECTS
from ...pdf.process import MISSING, PdfProcess, is_installed
from ..collection.catalogue import LOG, Catalogue, number_of
from ..collection.landmarks import are_alike
from .bounded import Bounded
from .folder_listing import FolderListing
from .pdf_pages import PDF, pdf_picture, rendered
from .rivals import Page, claimants
from .scan_files import Picture, Size, decoded, pictures_in
from .scan_folder import Choice, ScanFolder, place_in_file

LONGEST_SIDE = 5000  # the most pixels on a side of an image that is cached or sent
DECODED_BYTES, ENCODED_BYTES = 150_000_000, 40_000_000
FACTS_BYTES = 5_000_000  # the size of each cache of facts about files and pages
PAGE_BYTES = 1000  # the approximate size of one page in the caches of facts

Region = tuple[float, float, float, float]  # left, top, right and bottom, as shares of the page
ByFile = dict[str | None, list[Page]]


class Scan(NamedTuple):
    """A page's scan: one page in one version of an image file or PDF. It is also a cache key."""

    path: str
    changed: tuple[int, int]  # the file's time and size
    picture: Picture
    points: tuple[float, ...] = ()  # the size of a PDF's page


def scaling(whole: Size, region: Region, width: int) -> tuple[float, float, Size]:
    """Returns how a region of a picture is made at most `width` pixels wide.

    That is (the factor to the largest picture that is sent, the further factor, the result's size).
    """
    left, top, right, bottom = region
    most = min(LONGEST_SIDE / max(whole), 1)
    wide, high = most * whole[0] * (right - left), most * whole[1] * (bottom - top)
    scale = min(width / wide, 1)
    return most, scale, (max(round(wide * scale), 1), max(round(high * scale), 1))


def _return_free_memory() -> None:
    """Asks glibc to return its free memory to the system.

    glibc keeps the memory of freed images, and a decoder's own buffers cannot use it.
    """
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


class _Listing:
    """The folder of scans, as it was when a catalogue first needed it."""

    def __init__(self, listing: FolderListing, catalogue: Catalogue) -> None:
        self._folder, self._names = ScanFolder(listing, catalogue), catalogue.names
        self._entries, self._doubts = catalogue.entries, Bounded[bool](FACTS_BYTES, int)
        self._groups = Bounded[ByFile](
            10 * FACTS_BYTES, lambda group: PAGE_BYTES * sum(map(len, group.values()))
        )

    def choice(self, page: Page, is_pdf: bool = False) -> Choice | None:
        """Returns the file of a page's scan, or with `is_pdf` its PDF. A PDF is its own scan."""
        number = number_of(page["dewey"])
        document = self._entries[number].document
        if document.dialect in PDF_DIALECTS:
            return self._folder.pdf_of(self._names[number], document.name)
        return self._folder.file_of(page, self._names[number], is_pdf)

    def is_in_doubt(self, page: Page, own: Choice, catalogue: Catalogue) -> bool:
        """Says whether another volume has as good a claim to a file, and no page like this one."""
        if own.is_sure or len(catalogue.volumes) == 1:
            return False

        def is_a_rival(other: Page) -> bool:
            choice = self.choice(other, own.path.lower().endswith(".pdf"))
            return bool(choice and choice.path == own.path and choice.fit >= own.fit)

        def find_out() -> bool:
            for number in claimants(own.path, catalogue):
                volume = catalogue.volume_of[number]
                is_other = volume.key != catalogue.volume_of[number_of(page["dewey"])].key
                if is_other and any(map(is_a_rival, catalogue.pages_of(number).values())):
                    rivals = filter(is_a_rival, catalogue.pages(volume.key))
                    if not any(are_alike(page["dewey"], one["dewey"], catalogue) for one in rivals):
                        return True
            return False

        return self._doubts.get((page["dewey"], own.path), find_out)

    def picture_of(self, fields: Mapping[str, list[str]]) -> str | None:
        """Returns the path of the image that a document's fields name. A thumbnail comes last."""
        names = sorted(fields, key=lambda name: ("thumb" in name, "small" in name))
        return self._folder.picture_of(value for name in names for value in fields[name])

    def sharing(self, path: str, key: int | str, pages: Callable[[], Iterable[Page]]) -> list[Page]:
        """Returns the pages of a document or a volume whose scan is in the file at `path`.

        `key` names the document or volume, and `pages` lists its pages when they are not cached.
        """

        def by_file() -> ByFile:
            groups: ByFile = {}
            for page in pages():
                choice = self.choice(page)
                groups.setdefault(choice and choice.path, []).append(page)
            return groups

        return self._groups.get(key, by_file).get(path, [])


class Scans:
    """The scans of a site, with caches of decoded images and of the JPEGs made from them."""

    def __init__(self, folder: str | None) -> None:
        if folder is not None and not os.path.isdir(folder):
            raise PrelcaError(f"there is no folder of images at {folder}")
        self._folder = folder and os.path.join(os.path.realpath(folder), "")
        self._listings: WeakKeyDictionary[Catalogue, _Listing] = WeakKeyDictionary()
        self._latest: FolderListing | None = None
        self._listing = threading.Lock()
        self._pictures = Bounded[list[Picture]](FACTS_BYTES, lambda some: PAGE_BYTES * len(some))
        self._logged = Bounded[str](FACTS_BYTES, len)
        self._decoded = Bounded[Any](
            DECODED_BYTES, lambda i: i.width * i.height * (1 if i.mode == "L" else 4)
        )
        self._encoded = Bounded[bytes](ENCODED_BYTES, len)
        self._pdf, self._can_render = PdfProcess(), is_installed()
        # The scans that could not be decoded. PDFium is not asked for such a page again.
        self._failed = Bounded[bool](FACTS_BYTES, int)
        self._damaged = Bounded[bool](FACTS_BYTES, int)  # the files that could not be read

    def _log_once(self, message: str) -> None:
        def log() -> str:
            LOG.error("%s", printable(message))
            return message

        self._logged.get(message, log)

    def _unreadable(self, path: str, error: Exception) -> None:
        with contextlib.suppress(OSError):
            self._damaged.get((path, os.stat(path).st_mtime_ns), lambda: True)
        reason = getattr(error, "strerror", None) or str(error).partition(" <")[0] or repr(error)
        self._log_once(f"{path} cannot be read as an image, so its page is drawn: {reason}")

    def _pictures_in(self, path: str) -> list[Picture]:
        try:
            return pictures_in(path)
        except Exception as error:  # Pillow raises all kinds for a broken file
            self._unreadable(path, error)
            return []

    def _listing_for(self, catalogue: Catalogue) -> _Listing | None:
        if not self._folder:
            return None
        with self._listing:
            if (listing := self._listings.get(catalogue)) is None:
                self._latest = FolderListing(self._folder, self._latest)
                listing = self._listings[catalogue] = _Listing(self._latest, catalogue)
        return listing

    def _status(self, path: str) -> os.stat_result | None:
        try:
            return os.stat(path)
        except OSError as error:
            self._unreadable(path, error)
            return None

    def of_record(self, number: int, catalogue: Catalogue) -> Scan | None:
        """Returns the image that a catalogue's row names for a document with no pages, or None."""
        entry = catalogue.entries.get(number)
        listing = (
            self._listing_for(catalogue)
            if entry and entry.document.catalogued and number not in catalogue.volume_of
            else None
        )
        path = entry and listing and listing.picture_of(entry.document.values)
        if not (path and (status := self._status(path))):
            return None
        changed = status.st_mtime_ns, status.st_size
        pictures = self._pictures.get((path, changed), lambda: self._pictures_in(path))
        return Scan(path, changed, pictures[0]) if pictures else None

    def _path(self, page: Page, catalogue: Catalogue, is_pdf: bool = False) -> str | None:
        listing = self._listing_for(catalogue)
        if not (listing and (choice := listing.choice(page, is_pdf))):
            return None
        if listing.is_in_doubt(page, choice, catalogue):
            self._log_once(
                f"{choice.path} is named by different pages of several volumes, so none gets it. "
                "Put each volume's files in a folder with that volume's name."
            )
            return None
        return choice.path

    def find(self, page: Page, catalogue: Catalogue) -> Scan | None:
        """Returns a page's scan, or None if it has none, or its file is unreadable or in doubt."""
        listing, number = self._listing_for(catalogue), number_of(page["dewey"])
        if not (
            listing and (path := self._path(page, catalogue)) and (status := self._status(path))
        ):
            return None
        changed = status.st_mtime_ns, status.st_size
        if catalogue.entries[number].dialect in PDF_DIALECTS:
            return self._in_pdf(page, path, changed) if stat.S_ISREG(status.st_mode) else None
        if not (pictures := self._pictures.get((path, changed), lambda: self._pictures_in(path))):
            return None
        sharing = listing.sharing(path, number, lambda: catalogue.pages_of(number).values())
        if len(sharing) == 1 and (pictures[1:] or page["frame"]):
            key = catalogue.volume_of[number].key
            sharing = listing.sharing(path, key, lambda: catalogue.pages(key))
        if (place := place_in_file(page, sharing, len(pictures))) is None:
            self._log_once(
                f"{path} has {len(pictures):,} pages and is named by {len(sharing):,}. "
                "Those that cannot be placed in it are drawn."
            )
            return None
        picture, size = pictures[place], page["page_size"]
        return Scan(path, changed, picture.shaped_as(*size) if size and min(size) > 0 else picture)

    def pdf_of(self, page: Page, catalogue: Catalogue) -> str | None:
        """Returns the path of the PDF that a page is in, or that came with it, or None."""
        path = self._path(page, catalogue, is_pdf=True)
        return path if path and os.path.isfile(path) else None

    def is_damaged(self, page: Page, catalogue: Catalogue) -> bool:
        """Says whether a page has no scan because its file has been found unreadable."""
        if not ((path := self._path(page, catalogue)) and (status := self._status(path))):
            return False
        scan = self.find(page, catalogue)
        has_failed = not scan or self._failed.find(scan)
        return bool(has_failed and self._damaged.find((path, status.st_mtime_ns)))

    def _in_pdf(self, page: Page, path: str, changed: tuple[int, int]) -> Scan | None:
        if not self._can_render:
            self._log_once(f"the pages of PDF files are drawn. {MISSING}")
            return None
        size = page["page_size"]
        scan = (
            Scan(path, changed, pdf_picture(page, LONGEST_SIDE), tuple(size))
            if min(size) > 0
            else None
        )
        return None if self._failed.find(scan) else scan

    def _decode(self, scan: Scan, share: float) -> Any:
        if scan.picture.format != PDF:
            return decoded(scan.path, scan.picture, share)
        return rendered(self._pdf, scan.path, scan.picture, scan.points, share)

    def _at_least(self, scan: Scan, most: float, halvings: int) -> Any:
        """Returns a scan as a Pillow image, at about `most / 2**halvings` of its size or larger.

        A cached image with fewer halvings is used if there is one.
        """
        for fewer in range(halvings, -1, -1):
            if image := self._decoded.find((scan, fewer)):
                return image
        share = most / 2**halvings
        self._decoded.make_room(needed := scan.picture.decoding_bytes(share))
        if needed > DECODED_BYTES / 2:
            _return_free_memory()
        return self._decoded.get((scan, halvings), lambda: self._decode(scan, share))

    def _encode(self, scan: Scan, region: Region, width: int) -> bytes:
        most, scale, size = scaling(scan.picture.size, region, width)
        image = self._at_least(scan, most, int(-math.log2(scale)))
        box = tuple(share * side for share, side in zip(region, image.size * 2, strict=True))
        out = io.BytesIO()
        image.resize(size, Image.Resampling.BILINEAR, box).save(out, "JPEG", quality=80)
        return out.getvalue()

    def kept_jpeg(self, scan: Scan, region: Region, width: int) -> bytes | None:
        """Returns the cached JPEG of a scan's region at this width, or None. It decodes nothing."""
        return self._encoded.find((scan, region, width))

    def jpeg(self, scan: Scan, region: Region, width: int) -> bytes:
        """Returns a region of a scan as a JPEG, `width` pixels wide at most.

        The result is b"" if the file cannot be decoded. To bound the memory, call this method from
        one thread only.
        """

        def encode() -> bytes:
            try:
                return self._encode(scan, region, width)
            except Exception as error:  # Pillow raises all kinds for a broken file
                self._failed.get(scan, lambda: True)
                self._unreadable(scan.path, error)
                return b""

        return self._encoded.get((scan, region, width), encode)
