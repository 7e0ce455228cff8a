"""The Jinja environment of the templates, which escapes values and shows no control character."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from .. import printable
from . import wording


def _shown(value: object) -> object:
    if type(value) is str:
        return printable(value)
    return round(value, 3) if type(value) is float else value


TEMPLATES = Environment(
    loader=PackageLoader(__package__ or ""),
    autoescape=True,
    auto_reload=False,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_shown,
)
TEMPLATES.filters |= {
    "percent": wording.percent,
    "amount": wording.amount,
    "counted": wording.counted,
    "in_words": wording.date_in_words,
    "direction": wording.direction,
    "label": wording.label_of,
}
TEMPLATES.tests["certain"] = wording.is_certain


def compile_templates() -> None:
    """Compiles all the templates, so that the first reader of a screen does not wait for that."""
    for name in TEMPLATES.list_templates():
        TEMPLATES.get_template(name)
