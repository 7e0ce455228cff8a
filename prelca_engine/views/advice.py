"""Says why a search found nothing, and what to try."""

import re
from collections.abc import Callable, Iterator

from ..search.lists import Lists, NodeList
from ..search.query import Keyword, Member
from ..search.run import Search, lists_of
from .vocabulary import close_spellings, element_names

NAMES_SHOWN = 20

# Those of C++, C#, .NET, $5 and 5%, but not a sentence's punctuation.
_SIGNS = re.compile(r"[+#$%&@<=>^¢-¥°±×÷\u20a0-\u20cf\u2190-\u22ff♭-♯]|(?<![\w.])\.\w")


def _occurs(search: Search, find: Callable[[Lists], NodeList]) -> bool:
    every = (lists_of(search.snapshot, segment) for segment in search.snapshot.segments)
    return any(next(lists.live(find(lists)), None) is not None for lists in every)


def _has(search: Search, member: Member) -> bool:
    return _occurs(search, lambda lists: lists.of_keyword(Keyword("", (member,))))


def _has_name(search: Search, name: str) -> bool:
    return _occurs(search, lambda lists: lists.of_names([name]))


def _about_absent(search: Search, keyword: Keyword) -> Iterator[str]:
    for member in keyword.members:
        last = len(member.tokens) - 1
        words = map(member.part, range(len(member.tokens)))
        absent = [word for word in words if not _has(search, word)]
        if not absent:
            place = "in one node, or on one page" if search.snapshot.has_scans else "in one node"
            yield (
                f'"{keyword.text}" is a phrase: quotes or a hyphen ask for adjacent words {place}, '
                "and none has them. Try them as separate keywords."
            )
        for word in absent:
            token = word.tokens[0]
            close = close_spellings(search.snapshot, token)
            typed = keyword.text if not last and len(keyword.members) == 1 else token
            hint = f" Did you mean: {', '.join(close)}?" if close else ""
            yield f'"{typed}" is not in the index.{hint}'


def _about_signs(keyword: Keyword) -> str | None:
    if not _SIGNS.search(keyword.text):
        return None
    searched = "|".join(" ".join(m.tokens) + "*" * m.prefix for m in keyword.members)
    return f'"{keyword.text}" is searched as "{searched}": only letters and digits are indexed.'


def notes(search: Search, empty: bool, narrowed: list[str]) -> list[str]:
    """`narrowed` names the options that may have hidden hits."""
    found: list[str] = []
    unknown = [name for name in search.within if not _has_name(search, name)]
    if unknown:
        names = element_names(search.snapshot)
        shown = [name for name, _ in names.most_common(NAMES_SHOWN)]
        more = f", and {len(names) - len(shown):,} more" if len(names) > len(shown) else ""
        local = " Leave out the prefix." if ":" in unknown[0] else ""
        found.append(
            f'No element is named "{unknown[0]}".{local} The index has: {", ".join(shown)}{more}.'
        )
    phrases = [k.text for k in search.keywords if any(len(m.tokens) > 1 for m in k.members)]
    if phrases and any(part.format == 1 and part.has_scans for part in search.snapshot.segments):
        found.append(
            f'"{phrases[0]}" is a phrase, which cannot span OCR words in an index of format 1. '
            "To find those too, run: prelca-index compact"
        )
    found += filter(None, map(_about_signs, search.keywords))
    if empty:
        for keyword in search.keywords:
            if not any(_has(search, m) for m in keyword.members) and not search.on_pages(keyword):
                found += _about_absent(search, keyword)
    if empty and not found:
        cure = f"without {' or '.join(narrowed)}" if narrowed else "fewer keywords"
        found.append(f"Each keyword is in the index, but no fragment qualifies. Try {cure}.")
    if empty and not search.misreads and not unknown and search.snapshot.has_scans:
        found.append("The OCR engine may have misread a word. Try --misreads.")
    return found
