"""The Jinja environment of the templates, which escapes values and shows no control character."""

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from .. import printable
from . import language, wording
from .assets import static_link


def _shown(value: object) -> object:
    if type(value) is str:
        return printable(value)
    return round(value, 3) if type(value) is float else value


def _filled(original: str, pattern: str, values: dict[str, object]) -> Markup:
    """Fills in a translated pattern, which is HTML only if its original is. Values are escaped."""
    html = Markup(pattern) if "<" in original else escape(pattern)
    return html.format(**{name: _shown(language.in_figures(one)) for name, one in values.items()})


def _gettext(text: str, /, **values: object) -> Markup:
    return _filled(text, language.current().translations.gettext(text), values)


def _ngettext(singular: str, plural: str, count: int, /, **values: object) -> Markup:
    pattern = language.current().translations.ngettext(singular, plural, count)
    return _filled(plural, pattern, values | {"count": count})


def _pattern(text: str) -> str:
    """Returns a message's translation as it is, for a script to fill in."""
    return language.current().translations.gettext(text)


TEMPLATES = Environment(
    loader=PackageLoader(__package__ or ""),
    autoescape=True,
    auto_reload=False,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_shown,
)
TEMPLATES.globals |= {
    "_": _gettext,
    "ngettext": _ngettext,
    "gettext": _pattern,
    "static": static_link,
    "language": language.current,
}
TEMPLATES.filters |= {
    "percent": wording.percent,
    "amount": wording.amount,
    "figures": language.in_figures,
    "counted": wording.counted,
    "listed": wording.listed,
    "in_words": wording.date_in_words,
    "direction": wording.direction,
    "summary": wording.summary,
    "label": wording.label_of,
}
TEMPLATES.tests["certain"] = wording.is_certain


def compile_templates() -> None:
    """Compiles all the templates, so that the first reader of a screen does not wait for that."""
    for name in TEMPLATES.list_templates():
        TEMPLATES.get_template(name)
