"""A reader's search as a request of the JSON API, whose `ask` reads the typed text."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException

from prelca_engine import Results
from prelca_engine.constants import ISO_DATE

from ...collection.catalogue import Catalogue
from ...collection.profile import profile
from ...dates import in_iso
from ...language import _
from ...parameters import number_in, search_in
from .state import USUAL, State

EVERYTHING = "*:*"
_DATE = re.compile(f"{ISO_DATE}|-[0-9]{{4}}")
_PASSED_ON = ("min_probability", "documents", "misreads", "stem", "text_only")
_UNFILTERED: dict[str, Any] = {
    "filters": None, "documents": None, "min_probability": 0, "top": 1, "order": "probability",
}  # fmt: skip


def _time_filters(state: State, catalogue: Catalogue) -> Iterator[str]:
    time, bounds = catalogue.derived(profile).time, {">=": state["from"], "<=": state["to"]}
    if not all(_DATE.fullmatch(in_iso(bound)) for bound in bounds.values() if bound):
        raise HTTPException(400, _("Write a date as 1882, 1882-03 or 1882-03-24."))
    field = time.field if time else "year"
    if time and time.months and any("-" in bound[1:] for bound in bounds.values()):
        field = time.months
    return (field + sign + bound for sign, bound in bounds.items() if bound)


class Question:
    """The search that a screen's State stands for. With no text, it lists everything."""

    def __init__(self, state: State, catalogue: Catalogue) -> None:
        self.catalogue, self._text = catalogue, state["q"] or EVERYTHING
        chosen = [(name, state[name]) for name in _PASSED_ON if state.is_chosen(name)]
        chosen += [("filter", one) for one in [*state.filters, *_time_filters(state, catalogue)]]
        if flag := state["q"] and {"all": "all_words", "any": "any_word"}.get(state["words"]):
            chosen.append((flag, "1"))
        if not state["within"]:
            chosen += [(name, state[name]) for name in ("semantics", "no_root")]
        elif state["within"] != USUAL:
            chosen.append(("within", state["within"]))
        self._chosen = chosen
        self.least = number_in(QueryParams(chosen), "min_probability", 0)

    def ask(self, text: str | None = None, **changed: Any) -> Results:
        """Returns this search's Results, with another `text` or `changed` options if given."""
        given = QueryParams([("ask", text or self._text), *self._chosen])
        return search_in(given, self.catalogue, **changed)

    def unfiltered(self, **changed: Any) -> Results:
        """Returns the Results that the text has whatever narrows the search, by probability."""
        return self.ask(**_UNFILTERED | changed)

    def download(self, order: str, what: str) -> str:
        """Returns the link to all the "hits" or their "concordance" as CSV, in this order."""
        given = [("ask", self._text), *self._chosen, ("order", order)]
        return f"{what}.csv?" + urlencode(given, errors="replace")
