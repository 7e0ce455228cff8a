"""Writes a Document whose content is several things: pages, records, or the rows of a DataFrame."""

import itertools
from collections.abc import Mapping
from typing import Any

from prelca_engine import SourceError
from prelca_engine.constants import FROM_PYTHON
from prelca_engine.format.tree.events import EventWriter

from ..ocr.reader import write_pages
from ..options import Options
from ..records.python_values import as_plain, is_frame, rows_of
from ..records.writing import Entry, write_records
from ..warnings import Warnings
from .pages import Page, as_read, is_of_pages


def write_series(
    content: Any, options: Options, writer: EventWriter, warnings: Warnings
) -> tuple[str | None, Any]:
    """Writes pages or records, and returns (their dialect, None).

    For content that stands for one dictionary, it writes nothing and returns (None, that mapping).
    """
    if is_of_pages(content):
        pages = [content] if isinstance(content, Page) else content
        write_pages(map(as_read, pages, itertools.count(1)), writer, int, warnings)
        return FROM_PYTHON, None
    if is_frame(content) or (isinstance(content, list | tuple) and not hasattr(content, "_asdict")):
        rows = rows_of(content) if is_frame(content) else content
        write_records(
            map(Entry, itertools.count(1), rows), options, writer, int, warnings, "record"
        )
        return "json", None
    try:
        if isinstance(plain := as_plain(content), Mapping):
            return None, plain
    except SourceError:
        pass
    raise SourceError(
        f"its content is of the type {type(content).__name__}. Give XML as str or bytes, an lxml "
        "element or tree, a dictionary, a list of those, a DataFrame, or pages"
    )
