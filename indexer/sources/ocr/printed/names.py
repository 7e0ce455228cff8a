"""Tells a PDF's title and its pages' labels from what programs fill in where there are none."""

import re

_FILLED_IN = (
    r"untitled|unknown|no title|title|none|null|n/?a|anonymous|unspecified|unbenannt|ohne titel"
    r"|sans titre|sin título|senza titolo|naamloos|(?:new |word |scanned |pdf )?do[ck]ument[oe]?"
    r"|layout|slide|folie|book|sheet|image|scan|print|(?:powerpoint[- ])?pr[eä]sentation"
)
_ENDINGS = (
    r"dvi|tex|e?ps|pdf|do[ct][xm]?|rtf|txt|od[tpsg]|ppt[xm]?|xls[xm]?|indd|qx[dp]|fm|p65|pmd|cdr"
    r"|wpd|pages|html?|xml|tiff?|jpe?g|png|djvu|md|typ|3d|vp|ai|pub"
)
_NO_TITLE = re.compile(
    rf"\W*(?:{_FILLED_IN})(?:[-_ ]?(?:document|\d+))*\W*"
    rf"|.*\w\.(?:{_ENDINGS})(?:\W.{{0,20}})?"  # the name of a working file
    r"|microsoft (?:word|powerpoint|excel) - .*"
    r"|(?:[a-z]:\\|/|\\\\|file:|https?:|doi:|pii:|arxiv:|10\.\d{4,}/).*"
    r"|\S*_\S*|[a-z]*[-.\d]*\d{5}\S*|[\W_]*",
    re.IGNORECASE,
)
_NO_LABEL = re.compile(
    r"n/a|na|none|null|unknown|undefined|untitled|<[0-9a-f]{4,}>.*|[\W_]*", re.IGNORECASE
)
LONGEST_CHECKED = 300


def title_of(text: str) -> str | None:
    """Returns the title that a PDF states, or None if it is no title."""
    return None if not text[LONGEST_CHECKED:] and _NO_TITLE.fullmatch(text) else text


def label_of(text: str) -> str | None:
    """Returns a page's label without the word "page", or None if it is no label."""
    text = re.sub(r"(?i)^page\b ?", "", text)
    return None if _NO_LABEL.fullmatch(text) else text
