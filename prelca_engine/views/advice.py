"""Says why a search found nothing, or not what was meant, and what to try."""

import functools
import itertools
import re
import time
from collections.abc import Iterable, Iterator

from ..constants import ARTICLE, ARTICLE_TYPE, DATED, DICTIONARY_ROOT, SENTENCE, field_named
from ..errors import SearchTimeoutError
from ..messages import Choices, Note, OptionName, message, sequence
from ..records.directory import YEAR
from ..search.budget import Budget
from ..search.fields.documents import groups_of
from ..search.postings.lists import FIELD_MARKS
from ..search.query.keywords import Alternative, Keyword, Query
from ..search.query.lexemes import (
    looks_like_a_range,
    looks_like_an_operator,
    looks_like_near,
    looks_like_the_language,
)
from ..search.query.options import Options
from ..search.query.values import Range
from ..search.searcher import Search
from .spelling import spelling
from .vocabulary import Vocabulary

NAMES_SHOWN = 20
ALTERNATIVES_TOLD = 10  # the most alternatives of one keyword that get a note
NARROWING = ("within", "min_probability", "no_root", "text_only", "documents")

# The signs of C++, C#, .NET, $5 and 5%, but not a sentence's punctuation.
_SIGNS = re.compile(r"[+#$%&@<=>^¢-¥°±×÷\u20a0-\u20cf\u2190-\u22ff♭-♯]|(?<![\w.])\.\w")


def _did_you_mean(close: list[str]) -> str:
    return message("Did you mean: {words}?", words=", ".join(close)) if close else ""


def with_flags(note: list[tuple[str, bool]]) -> str:
    """Returns a note on a search as plain text, with each option as its command-line flag."""
    return "".join("--" + text.replace("_", "-") if is_option else text for text, is_option in note)


def _quoted(text: str) -> str:
    return text if '"' in text else f'"{text}"'


def _has(search: Search, vocabulary: Vocabulary, *alternatives: Alternative) -> bool:
    """Says whether the index has a match of any of a keyword's alternatives.

    The lists are asked first: they answer at once, where a search would weigh every node for the
    best.
    """
    keyword = Keyword("", alternatives)
    if any(lists.has_any(lists.of_keyword(keyword)) for lists in vocabulary.each_segment()):
        return True
    if search.options.reads_fields:
        asked = [(1, one) for one in alternatives if not one.names]
        if any(1 in groups_of(lists, asked) for lists in vocabulary.each_segment()):
            return True
    query = Query([keyword])
    spans_words = search.snapshot.has_scans and (search.options.misreads or query.has_phrases)
    if not (spans_words or any(alternative.names for alternative in alternatives)):
        return False
    options = Options(top=1, misreads=search.options.misreads)
    budget = vocabulary.budget.branch()
    hits, _ = Search(search.snapshot, query, options, budget, search.model).run(time.perf_counter())
    return bool(hits)


def _has_name(vocabulary: Vocabulary, name: str, *marks: tuple[bytes, ...]) -> bool:
    return any(lists.has_any(lists.of_names([name], *marks)) for lists in vocabulary.each_segment())


def has_field(vocabulary: Vocabulary, name: str) -> bool:
    """Says whether any document, element or attribute has a field of this name."""
    of_documents = field_named(name, vocabulary.snapshot.field_names)
    if of_documents or _has_name(vocabulary, name, FIELD_MARKS):
        return True
    if name.lower() == ARTICLE_TYPE:
        return vocabulary.snapshot.has_articles
    if name == DATED:
        return has_field(vocabulary, YEAR)
    every = (segment.records for segment in vocabulary.snapshot.segments)
    return name == YEAR and any(one.has_dates and one.field_column(name) for one in every)


def _about_field(vocabulary: Vocabulary, name: str, is_nested: bool = False) -> str | None:
    """Returns a message that the index has no field of this name, or None if it has the field.

    `is_nested` says that the query names it in a chain of fields, and so may mean a prefix.
    """
    if has_field(vocabulary, name):
        return None
    from difflib import get_close_matches

    known, snapshot = vocabulary.field_names(), vocabulary.snapshot
    close = get_close_matches(name[:100], known, 3)
    said = [
        message('The index has no element or attribute named "{name}".', name=name),
        _did_you_mean(close) or message("It has: {names}.", names=", ".join(known[:9])),
    ]
    if is_nested or ":" in name:
        said.append(message("Leave out a namespace's prefix."))
    if snapshot.has_scans and name in ("title", "date", "year"):
        how = "prelca-index add --metadata"
        said.append(message("Pages get theirs from METS, or from a catalogue: {how}.", how=how))
        if snapshot.has_volumes and snapshot.format < 3:
            said.append("In an index of format 2, run compact, and then add the METS files again.")
    return sequence(" ", said)


def _about_dictionaries(search: Search, vocabulary: Vocabulary) -> Iterator[str]:
    """Yields a note if `within` names the root of dictionaries, and some documents have another."""
    within, snapshot = search.options.within, vocabulary.snapshot
    roots = DICTIONARY_ROOT in within and vocabulary.dictionary_roots()
    if not roots or roots == snapshot.document_count:
        return
    places = (place for segment in snapshot.segments for place in segment.records.places())
    others = {name for name, is_prose, _ in places if not is_prose} - {*within, "page"}
    if names := [name for name in sorted(others) if _has_name(vocabulary, name)]:
        yield (
            f'Only {roots:,} of the {snapshot.document_count:,} documents have "{DICTIONARY_ROOT}" '
            "as their root: a dictionary with one key has that key. To find the others' records "
            f"too, also name: {', '.join(names[:NAMES_SHOWN])}."
        )


def _about_articles(search: Search) -> Iterator[str]:
    """Yields a note if `within` names pages, some of whose words belong to articles."""
    within = search.options.within
    if "page" in within and ARTICLE not in within and search.snapshot.has_articles:
        yield (
            "In an issue that was built with --articles, a page has only the words that are in no "
            f"article. To find the others too, also name: {ARTICLE}."
        )


def _about_names(search: Search, vocabulary: Vocabulary) -> Iterator[str]:
    """Yields notes on the elements, fields and documents that are asked for but do not exist."""
    glob = search.options.documents
    for name in [name for name in search.options.within if not _has_name(vocabulary, name)][:1]:
        names = vocabulary.element_names()
        shown = [name for name, _ in names.most_common(NAMES_SHOWN)]
        more = f", and {len(names) - len(shown):,} more" if len(names) > len(shown) else ""
        local = " Leave out the prefix." if ":" in name else ""
        yield f'No element is named "{name}".{local} The index has: {", ".join(shown)}{more}.'
    for name in dict.fromkeys(one.name for one in search.query.conditions):
        is_of_documents = field_named(name, search.snapshot.field_names)
        if not (is_of_documents or _has_name(vocabulary, name)) and has_field(vocabulary, name):
            yield message(
                'Braces ask for an element, and none is named "{name}". Write {name}:(…).',
                name=name,
            )
    order, alternatives = search.options.field_order, search.query.members
    names_asked = [name for alternative in alternatives for name in alternative.names]
    names_asked += [*search.options.fields, *(order[:1] if order else ())]
    nested = {name for one in alternatives if one.names[1:] for name in one.names}
    unknown = (
        _about_field(vocabulary, name, name in nested) for name in dict.fromkeys(names_asked)
    )
    yield from itertools.islice(filter(None, unknown), 3)
    yield from _about_dictionaries(search, vocabulary)
    yield from _about_articles(search)
    if isinstance(glob, str) and not vocabulary.has_document(glob):
        yield f'No document\'s name matches "{glob}". prelca-index list shows the names.'
    elif glob == frozenset():
        yield message("No document is among those asked for.")


def _about_the_query(search: Search) -> Iterator[str]:
    """Yields notes on the parts of a query that may not be searched as they were meant."""
    query = search.query._replace(keywords=[k for k in search.keywords if not k.filter])
    if search.reading and search.reading.is_shortened:
        yield message("The text is long, so only its rarest words are asked for.")
    if search.options.any_word:
        if search.reading and search.reading.is_loosened:
            yield message(
                "The hits have some of the words. To ask for all, use {option}.",
                option=OptionName("all_words"),
            )
        if search.snapshot.has_scans and not search.options.within:
            yield message(
                "Each hit is a single OCR word. To rank pages, name page with {option}.",
                option=OptionName("within"),
            )
        return
    if query.has_phrases and (reason := search.snapshot.lacks("phrases over OCR words")):
        yield reason
    keywords = [keyword for keyword in query.wanted if not keyword.conditions]
    for keyword in keywords:
        if _SIGNS.search(keyword.text) and not any(one.range for one in keyword.alternatives):
            searched = "|".join(
                " ".join(m.tokens) + ("*" if m.prefix else "") for m in keyword.alternatives
            )
            yield message(
                '{text} is searched as "{words}": only letters and digits are indexed.',
                text=_quoted(keyword.text),
                words=searched,
            )
    if search.reading and search.reading.kind == "all":
        return
    for text in [
        k.text for k in query.keywords if query.literal and looks_like_the_language(k.text)
    ][:1]:
        more = "OR, NOT, fields, patterns and near words"
        yield f"{_quoted(text)} is searched as plain words. For {more}, use -q."
    with_q = "That needs -q." if query.literal else ""
    if any(looks_like_near(keyword.text) for keyword in keywords):
        said = message(
            "NEAR is searched as a word. For a and b with at most 5 words between them, "
            'write "a b"~5.'
        )
        yield sequence(" ", [said, with_q])
    if any(looks_like_a_range(k.text) and not k.alternatives[0].range for k in keywords):
        said = message(
            "What stands in brackets is searched as words. A range needs a field, TO and both "
            "brackets, as in year:[1859 TO 1861]."
        )
        yield sequence(" ", [said, with_q])
    if any("{" in keyword.text for keyword in keywords):
        said = message(
            "A condition needs its brace right after a name with no space or quotes, as in {how}.",
            how="Line_Items:{a b}",
        )
        yield sequence(" ", [said, with_q])
    words = [] if query.literal else [keyword.text for keyword in keywords]
    for text in list(filter(looks_like_an_operator, words))[:1]:
        yield message(
            '"{text}" is searched as a word. Operators are written OR, NOT, -word and field:word.',
            text=text,
        )
    if query.unwanted and len(query.wanted) == 1 and not search.options.within:
        yield message(
            "The hits of one keyword are single texts or OCR words, so NOT looks no further than "
            "those. To drop whole records or pages, name them with {option}.",
            option=OptionName("within"),
        )


def _about_values(values: Range, text: str) -> str:
    """Returns the note for a range or a value, written as `text`, that no field fits."""
    if values.is_reversed:
        return message("No value is in {range}: its start is after its end.", range=text)
    if values.is_one_value:
        return message("No value fits {value}.", value=text)
    return message("No value is in {range}.", range=text)


def _about_near_words(text: str, has_scans: bool) -> str:
    if has_scans:
        return message(
            "Each word of {text} is in the index, but never so near in one text, or on one page.",
            text=text,
        )
    return message("Each word of {text} is in the index, but never so near in one text.", text=text)


def _about_a_phrase(text: str, has_scans: bool) -> str:
    if has_scans:
        return message(
            "{text} is a phrase: quotes or a hyphen ask for adjacent words in one node, or on one "
            "page, and none has them. Try them as separate keywords.",
            text=text,
        )
    return message(
        "{text} is a phrase: quotes or a hyphen ask for adjacent words in one node, and none has "
        "them. Try them as separate keywords.",
        text=text,
    )


def _inside(inner: str, outer: str) -> str:
    return message("{inner} in {outer}", inner=inner, outer=outer)


def _not_indexed(text: str) -> str:
    return message("{text} is not in the index.", text=_quoted(text))


def _about_absent(search: Search, vocabulary: Vocabulary, keyword: Keyword) -> Iterator[str]:
    """Yields notes on why the index has no alternative of a keyword, with close spellings."""
    for alternative in keyword.alternatives[:ALTERNATIVES_TOLD]:
        if values := alternative.range:
            if all(has_field(vocabulary, name) for name in alternative.names):
                yield _about_values(values, alternative.text)
            continue
        if search.reading and search.reading.kind != "query" and alternative.tokens[1:]:
            yield _not_indexed(keyword.text)
            continue
        anywhere = alternative._replace(fields=())
        absent = [
            word for word in dict.fromkeys(anywhere.terms) if not _has(search, vocabulary, word)
        ]
        if alternative.fields and _has(search, vocabulary, anywhere):
            if all(has_field(vocabulary, name) for name in alternative.fields):
                yield message(
                    '"{text}" is in the index, but not in {field}.',
                    text=" ".join(alternative.tokens),
                    field=functools.reduce(_inside, alternative.fields),
                )
        elif not absent and alternative.slop is not None:
            yield _about_near_words(alternative.text, search.snapshot.has_scans)
        elif not absent:
            yield _about_a_phrase(_quoted(keyword.text), search.snapshot.has_scans)
        for word in absent[:ALTERNATIVES_TOLD]:
            token = word.tokens[0]
            close = [spelling(vocabulary, one) for one in vocabulary.close_spellings(token)]
            alone = (
                len(alternative.tokens) == len(keyword.alternatives) == 1 and not alternative.fields
            )
            said = [_not_indexed(keyword.text if alone else token), _did_you_mean(close)]
            if alternative.edits == 0 and token.endswith("?"):
                said.append(message("A ? stands for one letter."))
            yield sequence(" ", said)


def _about_narrowing(search: Search) -> str:
    """Returns the note for a search that has no hit, though each keyword is in the index."""
    causes: list[str] = [OptionName(name) for name in NARROWING if getattr(search.options, name)]
    if any(keyword.filter for keyword in search.keywords):
        causes.append(OptionName("filter"))
    if search.query.unwanted:
        causes.append("NOT")
    if any(keyword.conditions for keyword in search.keywords):
        causes.append(message("braces, which ask one element for all that is in them"))
    said = message("Each keyword is in the index, but no fragment qualifies.")
    if causes:
        return sequence(" ", [said, message("Try without {causes}.", causes=Choices(causes))])
    return sequence(" ", [said, message("Try fewer keywords.")])


def _needed(keywords: Iterable[Keyword]) -> Iterator[Keyword]:
    """Yields the keywords of words and values that every hit needs, in braces or not."""
    for keyword in keywords:
        if not keyword.conditions:
            yield keyword
        elif not (keyword.alternatives or keyword.conditions[1:]):
            yield from _needed(keyword.conditions[0].keywords)


def _loosened_words(search: Search) -> list[Keyword]:
    """Returns the words of a short typed text that was loosened, of which some may be absent."""
    words = [Keyword(word[0].text, word) for word in search.query.typed if word]
    return words if search.reading and search.reading.is_loosened and len(words) < SENTENCE else []


def advice(search: Search, empty: bool, seconds: float | None) -> list[Note]:
    """Returns a list of notes for the user on why a search found nothing, or not what was meant.

    Each is a list of (text, is it an option's name). `empty` says that the search found no hit. The
    look into the index ends after `seconds`, and only what it has found by then is told.
    """
    if search.keywords and not search.query.members:
        return [Note(message("The text has no letter or digit to search for."))]
    vocabulary, names, absent = (
        Vocabulary(search.snapshot, Budget(seconds)),
        list[str](),
        list[str](),
    )
    try:
        names += _about_names(search, vocabulary)
        for keyword in _needed(search.keywords) if empty else _loosened_words(search):
            if not _has(search, vocabulary, *keyword.alternatives):
                absent += _about_absent(search, vocabulary, keyword)
    except SearchTimeoutError:
        if empty:
            absent.append(
                message("The time limit ended the look for the reason that nothing was found.")
            )
    notes = [*names, *_about_the_query(search), *dict.fromkeys(absent)]
    if empty and not absent and not names:
        notes.append(_about_narrowing(search))
    if empty and not search.options.misreads and not names and search.snapshot.may_be_misread:
        notes.append(
            message(
                "The OCR engine may have misread a word. Try {option}.",
                option=OptionName("misreads"),
            )
        )
    return list(map(Note, notes))


def about_facet(search: Search, name: str, hits: int) -> list[str]:
    """Returns a list of at most one message on why the facet of the field `name` has no row.

    `hits` is the search's number of hits.
    """
    try:
        unknown = _about_field(Vocabulary(search.snapshot, Budget(search.options.timeout)), name)
    except SearchTimeoutError:
        unknown = None
    if unknown:
        return [str(unknown)]
    return [f"No hit has a value of {name}."] if hits else []
