"""Brings the search page's gettext catalogues up to date with its code and templates.

`python -m scripts.messages CODE` also starts the catalogue of a new language.
"""

import sys
from pathlib import Path

from babel.messages import Catalog, extract, pofile

from prelca_engine.web.language import CATALOGUES

PACKAGE = Path(__file__).parent.parent / "prelca_engine"
SOURCES = [("web/**.py", "python"), ("views/*.py", "python"), ("web/templates/*", "jinja2")]
CALLS = {
    "_": None,
    "N_": None,
    "gettext": None,
    "message": None,
    "ngettext": (1, 2),
    "counting": (1, 2),
}


def template() -> Catalog:
    """Returns a catalogue of all the page's messages, with no translations."""
    found, options = Catalog(project="PrELCA"), {"web/templates/*": {"silent": "false"}}
    for file, _, text, *_ in extract.extract_from_dir(PACKAGE, SOURCES, options, CALLS):
        found.add(text, locations=[(file, 0)])
    return found


def update(path: Path) -> None:
    """Writes the messages to a .po file, keeping its translations of those that are still there."""
    catalogue = Catalog(
        path.stem, header_comment="# The words of PrELCA's search page.", fuzzy=False
    )
    if path.exists():
        with path.open("rb") as file:
            catalogue = pofile.read_po(file)
    catalogue.update(template(), no_fuzzy_matching=True, update_creation_date=False)
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=100, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    for one in {*CATALOGUES.glob("*.po"), *(CATALOGUES / f"{code}.po" for code in sys.argv[1:])}:
        update(one)
