"""The titles, authors and other values of the catalogue that have a reader's words.

Fields of documents are no keywords, so a search for an author's name would not find the works.
"""

import re
import unicodedata
from collections import Counter, defaultdict

from ..catalogue import Catalogue, natural
from ..profile import profile
from ..wording import label_of
from .state import State

MOST_OFFERED = 5

Value = tuple[str, str]  # with its field's name


def _words(text: str) -> set[str]:
    """Without case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return set(re.findall(r"\w+", "".join(c for c in letters if not unicodedata.combining(c))))


def _by_word(catalogue: Catalogue) -> dict[str, dict[Value, None]]:
    """The values of the facets, those of most documents first."""
    names = [name for name in catalogue.derived(profile).facets if name in catalogue.info["fields"]]
    fields = (entry.fields for entry in catalogue.entries.values())
    sizes = Counter((name, own[name]) for own in fields for name in names if name in own)
    values = defaultdict[str, dict[Value, None]](dict)
    for value in sorted(sizes, key=lambda value: (-sizes[value], natural(value[1]))):
        for word in _words(value[1]):
            values[word][value] = None
    return dict(values)


def offered_values(state: State, catalogue: Catalogue) -> list[tuple[str, str]]:
    """Each in words, with the link that lists what has it."""
    by_word = catalogue.derived(_by_word)
    fewest, *others = sorted((by_word.get(w, {}) for w in _words(state["q"])), key=len) or [{}]
    offered: list[tuple[str, str]] = []
    for name, value in fewest:
        own = f"{name}={value}"
        if all((name, value) in some for some in others) and own not in state.filters:
            kept = [one for one in state.filters if not one.startswith(f"{name}=")]
            link = state.hits(q=None, all=1, words=None, order=None, filter=[*kept, own])
            offered.append((f"{label_of(name)}: {value}", link))
        if len(offered) == MOST_OFFERED:
            break
    return offered
