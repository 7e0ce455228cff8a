"""Numbers, dates and names as a reader sees them."""

import re
import unicodedata
from collections import Counter

from ..constants import ISO_DATE

MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
# DBLP's and TEI's names, which a reader would not know.
LABELS = {
    "booktitle": "Published in", "ee": "Online at", "mdate": "Last changed", "url": "URL",
    "crossref": "Part of", "isbn": "ISBN", "id": "ID", "fileDesc": "This edition",
    "titleStmt": "Title and author", "publicationStmt": "Publication", "sourceDesc": "Source",
    "respStmt": "Credit", "resp": "For", "encodingDesc": "Encoding", "profileDesc": "Profile",
    "revisionDesc": "Revisions", "bibl": "Edition", "p": "Note", "correspDesc": "Correspondence",
    "correspAction": "Action", "persName": "Person", "placeName": "Place",
}  # fmt: skip


def is_certain(probability: float) -> bool:
    """Says whether a probability is 1, apart from rounding errors."""
    return probability >= 1 - 1e-12


def percent(probability: float) -> str:
    """Formats a probability as a percentage, which is never rounded to 100% or to 0%."""
    if probability < 0.001:
        return "<0.1%"
    if is_certain(probability):
        return "100%"
    return ">99%" if probability > 0.99 else f"{100 * probability:.2g}%"


def amount(number: float) -> str:
    """Formats a count or an expected count, with one decimal at most."""
    if 0 < number < 0.05:
        return "<0.1"
    return f"{number:,.0f}" if number >= 100 else f"{number:.1f}".removesuffix(".0")


def counted(number: int, noun: str, plural: str = "") -> str:
    """Returns a number with its noun, as in "1 page" or "1,200 pages"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def year_in_words(year: int) -> str:
    """Returns a year of ISO 8601 as "950" or "44 BC"."""
    return str(year) if year > 0 else f"{1 - year} BC"


def date_in_words(date: str) -> str:
    """Returns a stored date as "24 March 1882" or "44 BC", and any other text unchanged."""
    ends = [re.fullmatch(f"(-?){ISO_DATE}", end) for end in date.split("/", 1)]
    words = []
    for sign, year, month, day in (end.groups() for end in ends if end):
        parts = day and int(day), month and MONTHS[int(month) - 1], year_in_words(int(sign + year))
        words.append(" ".join(map(str, filter(None, parts))))
    dash = " – " if " " in "".join(words) else "–"
    return dash.join(words) if all(ends) else date


def label_of(name: str) -> str:
    """Returns the label that a reader sees for a field's name."""
    words = LABELS.get(name) or re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\w)[_-](?=\w)", " ", name).lower()
    return words[:1].upper() + words[1:]


def direction(text: str) -> str:
    """Returns "rtl" if most of a text's letters are written from right to left, and else "ltr"."""
    kinds = Counter(map(unicodedata.bidirectional, text))
    return "rtl" if kinds["R"] + kinds["AL"] > kinds["L"] else "ltr"
