"""What the owner of a site has chosen."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from PIL import Image

from .. import Index, PrelcaError, QueryError
from .language import Language

MOST_FACETS = 12


class Logo(NamedTuple):
    data: bytes
    media_type: str


class Site(NamedTuple):
    """The settings that the owner of a site has chosen. An empty setting gets a default."""

    timeout: float
    name: str = ""
    about: str = ""
    logo: Logo | None = None
    facets: tuple[str, ...] = ()
    within: tuple[str, ...] = ()
    stem: str = ""
    language: Language | None = None  # None leaves the choice to each browser


def names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """Returns one name, several names or None as a tuple without repeats."""
    return tuple(dict.fromkeys([given] if isinstance(given, str) else given or ()))


def read_logo(path: str | os.PathLike[str]) -> Logo:
    """Reads a logo's file, and finds its media type from its content."""
    try:
        with open(path, "rb") as file:
            data = file.read()
            if b"<svg" in data[:4096] and data.removeprefix(b"\xef\xbb\xbf").lstrip()[:1] == b"<":
                return Logo(data, "image/svg+xml")
            with Image.open(file, formats=("PNG", "JPEG", "GIF", "WEBP")) as image:
                return Logo(data, f"image/{str(image.format).lower().replace('mpo', 'jpeg')}")
    except (OSError, Image.DecompressionBombError) as error:
        reason = getattr(error, "strerror", None) or "it is no SVG, PNG, JPEG, GIF or WebP"
        raise PrelcaError(f"cannot use {os.fspath(path)} as the logo: {reason}") from None


def check(site: Site, index: Index) -> None:
    """Raises QueryError if the site's settings do not fit the index.

    So a mistake stops the server at its start, and no reader meets it. The names of fields and
    elements are not checked against an empty index, which has none yet.
    """
    if len(site.facets) > MOST_FACETS:
        raise QueryError(f"a site has {MOST_FACETS} facets at most")
    found = index.query(
        "*:*", documents=[], stem=site.stem or None, fields=site.facets, within=site.within
    )
    if index.document_count:
        for note in found.notes:
            if " named " in note:
                raise QueryError(note[0].lower() + note[1:])
