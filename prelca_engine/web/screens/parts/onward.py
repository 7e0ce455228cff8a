"""Going on from a screen's last match to the next page or chapter that has one."""

from collections.abc import Sequence

from starlette.datastructures import QueryParams

from prelca_engine import Results
from prelca_engine.constants import LIKELY

from .question import Question


def step_in(given: QueryParams) -> int:
    """Returns 1 if a request asks to go on to the next match, -1 for the previous, and else 0."""
    return {"1": 1, "-1": -1}.get(given.get("step", ""), 0)


def hits_to_visit(question: Question, found: Results, documents: Sequence[int]) -> list[str]:
    """Returns the Dewey codes of the records in some documents that may have a likely match.

    A record needs only one of the words for that, unless the text is in the query language.
    """
    words = {} if found.reading == "query" else {"any_word": True, "all_words": False}
    hits = question.unfiltered(documents=documents, top=None, min_probability=LIKELY, **words)
    return [hit.dewey for hit in hits]
