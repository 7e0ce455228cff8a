"""The page images in one folder: finding, scaling and keeping them."""

import io
import os
import re
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar
from urllib.parse import unquote

from PIL import Image

from .. import PrelcaError

SUFFIXES = (".tif", ".tiff", ".jp2", ".j2k", ".jpx", ".png", ".jpg", ".jpeg")
FORMATS = ("TIFF", "JPEG2000", "PNG", "JPEG")
LONGEST_SIDE = 5000  # pixels, of what is kept and sent
DECODED_BYTES, ENCODED_BYTES = 150_000_000, 50_000_000

Value = TypeVar("Value")
Region = tuple[float, float, float, float]  # left, top, right and bottom, as shares of the page
_UNREADABLE = (OSError, ValueError, EOFError, SyntaxError, Image.DecompressionBombError)


class Scan(NamedTuple):
    path: str
    frame: int
    size: tuple[int, int]
    changed: int


class _Bounded(Generic[Value]):
    """Keeps the values last used, up to a total weight."""

    def __init__(self, most: int, weigh: Callable[[Value], int]) -> None:
        self._most, self._weigh, self._total = most, weigh, 0
        self._values: OrderedDict[object, Value] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: object, make: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = make()
        with self._lock:
            if self._values.setdefault(key, value) is value:
                self._total += self._weigh(value)
            while self._total > self._most:
                self._total -= self._weigh(self._values.popitem(last=False)[1])
        return value


def _parts(path: str) -> list[str]:
    return re.split(r"[/\\]", path.lower())


def _stems(name: str) -> list[str]:
    return [name, os.path.splitext(name)[0], name.partition(".")[0]]


def _decoded(scan: Scan) -> Any:
    with Image.open(scan.path, formats=FORMATS) as file:
        file.seek(scan.frame)
        image = file.point(lambda value: value / 256) if file.mode.startswith("I") else file
        image = image.convert("L" if image.mode[0] in "1LIF" else "RGB")
    image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    return image


class Scans:
    def __init__(self, folder: str | None) -> None:
        if folder is not None and not os.path.isdir(folder):
            raise PrelcaError(f"there is no folder of images at {folder}")
        self._folder = folder and os.path.join(os.path.realpath(folder), "")
        self._by_name: dict[str, list[str]] = {}
        self._volumes: set[str] = set()  # the names of the documents' folders
        self._listed_for: object = None
        self._listing, self._decoding = threading.Lock(), threading.Lock()
        self._decoded = _Bounded[Any](
            DECODED_BYTES, lambda i: i.width * i.height * (1 if i.mode == "L" else 4)
        )
        self._encoded = _Bounded[bytes](ENCODED_BYTES, len)

    def follow(self, state: object, documents: Iterable[str]) -> None:
        """Lists the folder again when the index has changed."""
        with self._listing:
            if self._folder and state != self._listed_for:
                by_name: dict[str, list[str]] = {}
                for folder, _, names in os.walk(self._folder):
                    for name in sorted(
                        name for name in names if name.lower().endswith(SUFFIXES) and name[0] != "."
                    ):
                        for stem in set(_stems(name.lower())):
                            by_name.setdefault(stem, []).append(os.path.join(folder, name))
                self._volumes = {part for name in documents for part in _parts(name)[:-1]}
                self._by_name, self._listed_for = by_name, state

    def _path(self, named: str, document: str) -> str | None:
        """The image file of that name. Many volumes have a 0001.jpg, so folders decide.

        The best image shares the most folder names with the page's document, or with the path that
        the page gives. One under a folder name that only other documents have is never taken.
        """
        wanted = {*_parts(named)[:-1], *_parts(document)[:-1]}
        for stem in _stems(_parts(named)[-1]):
            shared = {}
            for path in self._by_name.get(stem, ()):
                folders = set(_parts(path.removeprefix(self._folder or ""))[:-1])
                if self._volumes.isdisjoint(folders - wanted):
                    shared[path] = len(folders & wanted)
            if shared:
                most = max(shared.values())
                best = [path for path, count in shared.items() if count == most]
                rivals = len({os.path.dirname(path) for path in best}) > 1
                return None if rivals and not most else best[0]
        return None

    def find(self, page: dict[str, Any], document: str) -> Scan | None:
        """By the name in the OCR file, or else by that file's own stem."""
        ordinal, named = (
            int(page["dewey"].partition(".")[2]),
            unquote((page["image"] or "").partition("?")[0]),
        )
        own = self._path(named, document) if named else None
        path = own or self._path(document, document)
        if not (path and self._folder and os.path.realpath(path).startswith(self._folder)):
            return None
        try:
            with Image.open(path, formats=FORMATS) as file:
                frame = ordinal - 1 if not own or getattr(file, "n_frames", 1) >= ordinal else 0
                file.seek(frame)
                return Scan(path, frame, file.size, os.stat(path).st_mtime_ns)
        except _UNREADABLE:
            return None

    def jpeg(self, scan: Scan, region: Region, width: int) -> bytes | None:
        def encode() -> bytes:
            with self._decoding:  # one at a time, which bounds the memory
                image = self._decoded.get(scan, lambda: _decoded(scan))
            left, top, right, bottom = (
                share * side for share, side in zip(region, image.size * 2, strict=True)
            )
            scale = min(width / (right - left), 1)
            size = max(round((right - left) * scale), 1), max(round((bottom - top) * scale), 1)
            out = io.BytesIO()
            image.resize(size, Image.Resampling.BILINEAR, (left, top, right, bottom)).save(
                out, "JPEG", quality=80
            )
            return out.getvalue()

        try:
            return self._encoded.get((scan, region, width), encode)
        except _UNREADABLE:
            return None
