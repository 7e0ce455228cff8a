"""Numbers, dates and names as a reader sees them, in the language of the request."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from babel.dates import format_date, format_skeleton
from babel.lists import format_list
from babel.numbers import format_percent

from ..constants import ISO_DATE
from .language import N_, _, current, in_figures, ngettext

# The names of fields and parts that many collections have. Any other is shown as its file has it.
LABELS = {
    "title": N_("Title"), "work": N_("Work"), "author": N_("Author"), "creator": N_("Creator"),
    "editor": N_("Editor"), "sender": N_("Sender"), "recipient": N_("Recipient"),
    "date": N_("Date"), "dated": N_("Dated"), "year": N_("Year"), "place": N_("Place"),
    "subject": N_("Subject"), "type": N_("Type"), "genre": N_("Genre"), "language": N_("Language"),
    "publisher": N_("Publisher"), "journal": N_("Journal"), "volume": N_("Volume"),
    "number": N_("Number"), "pages": N_("Pages"), "text": N_("Text"), "note": N_("Note"),
    "article": N_("Article"), "advertisement": N_("Advertisement"), "book": N_("Book"),
    "part": N_("Part"), "chapter": N_("Chapter"), "section": N_("Section"), "act": N_("Act"),
    "scene": N_("Scene"), "letter": N_("Letter"), "titlepage": N_("Title page"),
    # DBLP's and TEI's names, which a reader would not know.
    "booktitle": N_("Published in"), "ee": N_("Online at"), "mdate": N_("Last changed"),
    "crossref": N_("Part of"), "filedesc": N_("This edition"), "titlestmt": N_("Title and author"),
    "publicationstmt": N_("Publication"), "sourcedesc": N_("Source"), "respstmt": N_("Credit"),
    "resp": N_("For"), "encodingdesc": N_("Encoding"), "profiledesc": N_("Profile"),
    "revisiondesc": N_("Revisions"), "bibl": N_("Edition"), "p": N_("Note"),
    "correspdesc": N_("Correspondence"), "correspaction": N_("Action"), "persname": N_("Person"),
    "placename": N_("Place"),
}  # fmt: skip
SUMMARY = 200  # the most characters of a description
ACRONYMS = ("url", "isbn", "id", "doi")
_ANY_YEAR, _ANY_DAY = 2000, 28  # these stand in for a year and a day that Python has no date for


def is_certain(probability: float) -> bool:
    """Says whether a probability is 1, apart from rounding errors."""
    return probability >= 1 - 1e-12


def percent(probability: float) -> str:
    """Formats a probability as a percentage, which is never rounded to 100% or to 0%."""
    sign, share = "", 1 if is_certain(probability) else probability
    if not 0.001 <= share <= 0.99 and share != 1:
        sign, share = ("<", 0.001) if share < 0.001 else (">", 0.99)
    rounded = Decimal(f"{100 * share:.2g}") / 100
    return sign + format_percent(rounded, locale=current().locale, decimal_quantization=False)


def amount(number: float) -> str:
    """Formats a count or an expected count, with one decimal at most."""
    if 0 < number < 0.05:
        return f"<{in_figures(0.1)}"
    return str(in_figures(round(number) if number >= 100 else round(float(number), 1)))


def counted(count: int, kind: str) -> str:
    """Returns a number of things of one kind, as in "1 page" or "1,200 pages"."""
    return {
        "hit": lambda: ngettext("{count} hit", "{count} hits", count),
        "item": lambda: ngettext("{count} item", "{count} items", count),
        "page": lambda: ngettext("{count} page", "{count} pages", count),
        "article": lambda: ngettext("{count} article", "{count} articles", count),
        "passage": lambda: ngettext("{count} passage", "{count} passages", count),
        "record": lambda: ngettext("{count} record", "{count} records", count),
        "text": lambda: ngettext("{count} text", "{count} texts", count),
        "issue": lambda: ngettext("{count} issue", "{count} issues", count),
        "title": lambda: ngettext("{count} title", "{count} titles", count),
    }[kind]()


def listed(items: Sequence[str]) -> str:
    """Returns some items as "a, b and c"."""
    return format_list(list(items), locale=current().locale)


def year_in_words(year: int) -> str:
    """Returns a year of ISO 8601 as "950" or "44 BC"."""
    return str(year) if year > 0 else _("{year} BC", year=str(1 - year))


def short_month(month: int) -> str:
    return str(current().locale.months["stand-alone"]["abbreviated"][month])


def _one_date(year: int, month: str | None, day: str | None) -> str:
    if not month:
        return year_in_words(year)
    date, locale = datetime.date(_ANY_YEAR, int(month), _ANY_DAY), current().locale
    words = (
        format_date(date, "long", locale) if day else format_skeleton("yMMMM", date, locale=locale)
    )
    words = words.replace(str(_ANY_DAY), str(int(day or 0)))
    return words.replace(str(_ANY_YEAR), year_in_words(year))


def date_in_words(date: str) -> str:
    """Returns a stored date as "24 March 1882" or "44 BC", and any other text unchanged."""
    ends = [re.fullmatch(f"(-?){ISO_DATE}", end) for end in date.split("/", 1)]
    parts = (end.groups() for end in ends if end)
    words = [_one_date(int(sign + year), month, day) for sign, year, month, day in parts]
    dash = " – " if " " in "".join(words) else "–"
    return dash.join(words) if all(ends) else date


def label_of(name: str) -> str:
    """Returns the label that a reader sees for a field's name."""
    if known := LABELS.get(name.lower()):
        return _(known)
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\w)[_-](?=\w)", " ", name).lower()
    return words.upper() if words in ACRONYMS else words[:1].upper() + words[1:]


def summary(text: str) -> str:
    """Returns the start of a text, on one line, as a page's description."""
    words = " ".join(text[: 10 * SUMMARY].split())
    return words if len(words) <= SUMMARY else words[:SUMMARY].rsplit(" ", 1)[0] + "…"


def direction(text: str) -> str:
    """Returns "rtl" if most of a text's letters are written from right to left, and else "ltr"."""
    kinds = Counter(map(unicodedata.bidirectional, "" if text.isascii() else text))
    return "rtl" if kinds["R"] + kinds["AL"] > kinds["L"] else "ltr"
