"""The lines of a concordance on the screen of hits."""

import itertools
from typing import Any

from prelca_engine import Results

from ...collection.addresses import address
from ...collection.catalogue import Catalogue, number_of
from .state import State

WIDTH, MOST_LINES = 70, 500


def lines(found: Results, state: State, catalogue: Catalogue) -> tuple[list[dict[str, Any]], bool]:
    """Returns (the template's dict for each of the hits' first matches, whether there are more)."""
    rows = list(itertools.islice(found.concordance(WIDTH), MOST_LINES + 1))
    shown = []
    for row in rows[:MOST_LINES]:
        number = number_of(row["dewey"])
        entry, heading = catalogue.entries[number], row["heading"]
        is_of_the_page = number in catalogue.volume_of and not catalogue.article(row["dewey"])
        source = entry.title if is_of_the_page else heading
        link = state.link(address(catalogue, row["dewey"])) + "#current"
        date = entry.date_as_written or next(itertools.chain(*row["fields"].values()), "")
        shown.append(
            row
            | {"source": source or heading or catalogue.names[number], "date": date, "link": link}
        )
    return shown, len(rows) > MOST_LINES
