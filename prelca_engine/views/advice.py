"""Says why a search found nothing, and what to try."""

import re
from collections.abc import Iterator

from ..search.lists import Lists, NodeList, live_codes
from ..search.query import Keyword, Member
from ..search.run import Search
from ..segments.segment import Segment
from .vocabulary import close_spellings, element_names

NAMES_SHOWN = 20

# Those of C++, C#, .NET, $5 and 5%, but not a sentence's punctuation.
_SIGNS = re.compile(r"[+#$%&@<=>^¢-¥°±×÷\u20a0-\u20cf\u2190-\u22ff♭-♯]|(?<![\w.])\.\w")


def _occurs(search: Search, member: Member) -> bool:
    keyword = Keyword("", (member,))
    return any(
        _is_live(segment, Lists().of_keyword(segment, keyword))
        for segment in search.snapshot.segments
    )


def _is_live(segment: Segment, nodes: NodeList) -> bool:
    return next(live_codes(segment, nodes), None) is not None


def _about_absent(search: Search, keyword: Keyword) -> Iterator[str]:
    for member in keyword.members:
        last = len(member.tokens) - 1
        words = [Member((t,), member.prefix and i == last) for i, t in enumerate(member.tokens)]
        absent = [word for word in words if not _occurs(search, word)]
        if not absent and not search.snapshot.has_scans:
            yield (
                f'"{keyword.text}" is a phrase: quotes or a hyphen ask for adjacent words in one '
                "node, and none has them. Try them as separate keywords."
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
    segments = search.snapshot.segments
    unknown = [
        name
        for name in search.within
        if not any(_is_live(part, Lists().of_elements(part, [name])) for part in segments)
    ]
    if unknown:
        names = element_names(search.snapshot)
        shown = [name for name, _ in names.most_common(NAMES_SHOWN)]
        more = f", and {len(names) - len(shown):,} more" if len(names) > len(shown) else ""
        local = " Leave out the prefix." if ":" in unknown[0] else ""
        found.append(
            f'No element is named "{unknown[0]}".{local} The index has: {", ".join(shown)}{more}.'
        )
    phrases = [k.text for k in search.keywords if any(len(m.tokens) > 1 for m in k.members)]
    if phrases and search.snapshot.has_scans:
        found.append(
            f'"{phrases[0]}" is a phrase, which cannot span OCR words, since each is a node. '
            "For words that stand apart, give separate keywords and --within line."
        )
    found += filter(None, map(_about_signs, search.keywords))
    if empty:
        for at, keyword in enumerate(search.keywords):
            if not any(map(_is_live, segments, (lists[at] for lists in search.lists))):
                found += _about_absent(search, keyword)
    if empty and not found:
        cure = f"without {' or '.join(narrowed)}" if narrowed else "fewer keywords"
        found.append(f"Each keyword is in the index, but no fragment qualifies. Try {cure}.")
    return found
