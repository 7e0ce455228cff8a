"""Markup that gives a stretch of text several forms: choices, revisions and abbreviations."""

import itertools
import math
from typing import Any

from .markup import ADDED, ASIDES, BREAKS, RIVALS, STRUCK, children, name_of
from .neighbours import letters_beside
from .words import Choice, require_few, size, together

_NO_OPTIONS = ASIDES | BREAKS | {"anchor"}  # in a choice


def options_of(element: Any) -> list[Any]:
    return [child for child in children(element) if name_of(child) not in _NO_OPTIONS]


def are_rivals(element: Any) -> bool:
    """Whether it is a choice whose options exclude each other."""
    options = options_of(element) if name_of(element) == "choice" else []
    is_marked = element.get("exclusive") or all(name_of(option) in RIVALS for option in options)
    return bool(options and is_marked)


def all_of(options: list[Choice], element: Any) -> Choice:
    """Each option holds, in whichever way it reads."""
    require_few(math.prod(map(len, options)), element)
    return [
        together(each, (form for one in each for form in one.forms))
        for each in itertools.product(*options)
    ]


def revised(run: list[Any], wholes: list[Choice], may_be_empty: bool) -> Choice:
    """The text before a revision, without its additions, and after it, without its deletions."""
    require_few(math.prod(map(size, wholes)), run[0])
    names, states = list(map(name_of, run)), []
    for lacking in (STRUCK, ADDED) if names[0] in ADDED else (ADDED, STRUCK):
        own = [at for at, name in enumerate(names) if name not in lacking]
        # Two deletions may be two words or one, and so may two additions with a space between.
        apart = any(names[at] == "del" or run[at].tail for at in own[:-1])
        if own or may_be_empty:
            states += [(own, gap) for gap in ("", " ")[: 1 + apart]]
    return [
        together(
            each,
            (
                gap.join(forms)
                for own, gap in states
                for forms in itertools.product(*(each[at].forms for at in own))
            ),
        )
        for each in itertools.product(*wholes)
    ]


def changes_a_word(run: list[Any]) -> bool:
    """Whether a revision gives its text a second form. A lone deletion of whole words does not."""
    if len(run) > 1:
        return any(name_of(one) in STRUCK for one in run)
    name, (before, after) = name_of(run[0]), letters_beside(run[0], run[0])
    if name == "am":  # a full stop at a word's end changes no token
        before = before and any(map(str.isalnum, "".join(run[0].itertext())))
    return name in STRUCK and (before or after)
