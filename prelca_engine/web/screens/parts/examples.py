"""The example searches of the welcome screen, which are made from the index's own words."""

import itertools
import re

from prelca_engine import Results

from ...collection.catalogue import Catalogue
from ...parameters import query, spelled, suggestions

MOST_TRIED, MOST_USED = 30, 6


def _found(catalogue: Catalogue, text: str, top: int = 1) -> Results:
    return query(catalogue, text, top=top, text_only=True)


def _is_in_a_text(catalogue: Catalogue, word: str) -> bool:
    """Says whether a word occurs in a text, and not just as a name or an attribute's value."""
    return any(hit.kind == "text" for hit in _found(catalogue, word, 5))


def _words(catalogue: Catalogue) -> list[str]:
    """Returns common words of the index that are long enough to mean something."""
    common = [term for start in "bchlmpst" for term in suggestions(catalogue, start, 200)]
    words = [
        word
        for word, _ in sorted(common, key=lambda term: -term[1])
        if len(word) > 6 and word.isalpha() and word not in catalogue.info["elements"]
    ]
    in_texts = (word for word in words[:MOST_TRIED] if _is_in_a_text(catalogue, word))
    words = list(itertools.islice(in_texts, MOST_USED))
    words = words or [word for word, _ in itertools.islice(catalogue.index.terms(), 3)]
    return [spelled(catalogue, word) for word in words]


def _phrase(catalogue: Catalogue, words: list[str]) -> str | None:
    for word in words:
        for hit in _found(catalogue, f'"{word}"'):
            if pair := re.search(rf"(?i)\b{word} \w{{4,}}|\w{{4,}} {word}\b", hit.snippet):
                return f'"{pair[0].lower()}"'
    return None


def examples(catalogue: Catalogue) -> list[str]:
    """Returns a few example queries, each of which has been tried and has a hit."""
    words = _words(catalogue)
    tried = [*words[:2], _phrase(catalogue, words[2:5]), *(f"{w[:5]}*" for w in words[3:4])]
    if len(words) > 5:
        tried.append(f"{words[4]} OR {words[5]}")
    return [text for text in tried if text and _found(catalogue, text)]
