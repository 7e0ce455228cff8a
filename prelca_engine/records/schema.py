"""What the build has decided about a document's elements, by their local names."""

import functools
import json
from typing import NamedTuple

from ..constants import ARTICLE
from ..errors import damaged

Names = tuple[str, ...]


class Schema(NamedTuple):
    """The parts that a document's elements play. It is stored, so later rules do not change it."""

    records: Names = ()
    # Those of the records that describe their parent, as a chapter's heading does. The records
    # beside them therefore inherit their values.
    captions: Names = ()
    citations: Names = ()  # the elements that describe a cited work
    headers: Names = ()  # the elements in which a citation describes the document itself
    dates: Names = ()  # the fields of a record that give its year
    wrappers: Names = ()  # the elements whose children count as fields of the record around them
    is_prose: bool = False  # the records are passages of running text, and have no fields
    is_named: bool = False  # a user has named the records

    def dumped(self) -> str:
        """Returns the schema as it is stored: a JSON array."""
        return json.dumps(self, separators=(",", ":"))


PAGES = Schema(("page",))  # the schema of OCR output
ARTICLES = Schema((ARTICLE, "page"))  # and that of an issue that is read by its articles


@functools.lru_cache(256)
def loaded(text: str) -> Schema:
    """Returns the schema that `Schema.dumped` has made this text from."""
    try:
        *lists, is_prose, is_named = json.loads(text)
        records, captions, citations, headers, dates, wrappers = (
            tuple(map(str.__str__, names)) for names in lists
        )
    except (ValueError, TypeError, RecursionError):
        raise damaged("the index", "a document's schema is malformed") from None
    return Schema(
        records, captions, citations, headers, dates, wrappers, bool(is_prose), bool(is_named)
    )
