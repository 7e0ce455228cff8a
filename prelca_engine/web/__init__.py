"""The search page, the JSON API and IIIF. They need the extra `serve`."""

import os
from collections.abc import Iterable
from typing import Any

from .. import Index, PrelcaError

__all__ = ["create_app"]


def create_app(
    index: str | os.PathLike[str],
    *,
    images: str | os.PathLike[str] | None = None,
    cors: bool = False,
    hosts: Iterable[str] | None = None,
    prefix: str = "",
    timeout: float = 10,
    scheduler: str | None = None,
    misread_model: str | os.PathLike[str] | None = None,
    name: str | None = None,
    logo: str | os.PathLike[str] | None = None,
    about: str | None = None,
    facets: str | Iterable[str] | None = None,
    within: str | Iterable[str] | None = None,
    stem: str | None = None,
    language: str | os.PathLike[str] | None = None,
) -> Any:
    """Returns an ASGI app that serves an index; see docs/serving.md.

    With `hosts`, the app refuses a request whose Host is not among them.
    """
    try:
        from .app import assemble
        from .language import named
        from .site import Site, check, names, read_logo
    except ModuleNotFoundError as error:
        raise PrelcaError(
            f"serving needs {error.name}. Install the extra serve: in the repository, "
            "pip install '.[serve]'"
        ) from None
    if not timeout > 0:
        raise PrelcaError(f"timeout is a number of seconds above 0, not {timeout!r}")
    picture = read_logo(logo) if logo else None
    site = Site(timeout, name or "", about or "", picture, names(facets), names(within), stem or "")
    site = site._replace(language=named(language) if language else None)
    opened = Index(index, scheduler=scheduler, misread_model=misread_model)
    check(site, opened)
    return assemble(opened, site, os.fspath(images) if images else None, cors, hosts, prefix)
