"""The collection as it stands on a shelf: titles, their issues by date, and each issue's pages."""

import copy
import functools
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple, Self

from ... import Index
from ..dates import first_year
from .catalogue import Catalogue, Change, Updatable, Volume
from .entries import Entry, Natural, by_name, digest, home_of, natural
from .profile import profile
from .sorted_sequences import EMPTY, Counts, SortedSequence

Page = dict[str, Any]
_KEY = attrgetter("key")


class Issue(NamedTuple):
    """An issue of a periodical or a book: one volume's pages that share a title and a date.

    A document of prose is an issue by itself, and has no volume.
    """

    key: str
    title: str
    date: str
    creator: str
    volume: str  # the volume's name; empty for a text
    documents: SortedSequence[int]


Run = SortedSequence[Issue]  # the issues of one title, in the order of dates


class _Untitled(NamedTuple):
    """A volume's documents that have no title, and the title that the first of them lends all."""

    key: str  # the volume's key
    title: str
    documents: SortedSequence[int]


def _in_run(issue: Issue) -> tuple[str, bool, Natural, int]:
    return issue.date or "undated", not issue.date, natural(issue.volume), issue.documents[0]


def _title(run: Run) -> str:
    return run[0].title


def _on_shelf(run: Run) -> tuple[object, ...]:
    first = run[0]
    return natural(first.title.casefold()), *_in_run(first)


def _by_length(run: Run) -> tuple[object, ...]:
    return -len(run), *_on_shelf(run)


def dated_ends(run: Sequence[Issue]) -> list[Issue]:
    """Returns the first and the last dated issue of a run, or an empty list if none has a date."""
    start = bisect_left(run, ("undated", True), key=lambda one: _in_run(one)[:2])
    stop = bisect_left(run, True, start, key=lambda one: bool(one.date))
    if stop - start == len(run):
        return []
    return [run[0 if start else stop], run[-1 if stop < len(run) else start - 1]]


def _title_of_text(catalogue: Catalogue, number: int) -> str | None:
    """Returns the title of a document of prose, or None if the document is not prose."""
    entry = catalogue.entries[number]
    if "work" in entry.fields:
        return entry.fields["work"]
    root = catalogue.index.node(str(number))
    if root and root.is_prose:
        return root.heading or catalogue.names[number]
    return None


def _pages(index: Index, by_key: SortedSequence[Issue], key: str) -> list[Page]:
    issue = by_key.find(key, _KEY)
    assert issue
    pages = [page for number in issue.documents for page in index.pages(number)]
    return sorted(pages, key=lambda page: page["place"] or 0)


class _Placed(NamedTuple):
    """The facts that put a document into an issue."""

    title: str
    date: str
    home: str  # the key of the volume, or of the text itself
    volume: str

    @property
    def key(self) -> str:
        return digest(ascii((self.title, self.date or None, self.home)))


def _page_placed(entry: Entry, volume: Volume, lent: str) -> _Placed:
    """Returns the place of a document of OCR output. `lent` is the title for one that has none."""
    return _Placed(entry.title or lent or volume.name, entry.date, volume.key, volume.name)


Places = defaultdict[_Placed, list[int]]  # the numbers of some documents, by their issue


class Issues(Updatable):
    """All the issues of a catalogue: by key, by document, and by title in the order of dates."""

    def __init__(self, catalogue: Catalogue, has_texts: bool) -> None:
        self._has_texts = has_texts
        self._by_key: SortedSequence[Issue] = EMPTY
        self._untitled: SortedSequence[_Untitled] = EMPTY
        self._by_title: SortedSequence[Run] = EMPTY
        self.runs: SortedSequence[Run] = EMPTY  # in the natural order of the titles
        self.longest: SortedSequence[Run] = EMPTY  # the runs with the most issues first
        self.years = Counts()  # how many issues each year has
        self.texts = 0  # how many issues are texts
        new: Places = defaultdict(list)
        volumes = (catalogue.volumes[home.key] for home in catalogue.tables.homes)
        untitled = []
        for volume in volumes:
            numbers = [n for n in volume.documents if "title" not in catalogue.entries[n].fields]
            lent = _lent(catalogue, volume.key, SortedSequence.of(numbers))
            untitled += [lent] if numbers else []
            _place_pages(new, volume.documents, volume, lent.title, catalogue.entries)
        self._untitled = self._untitled.plus(untitled, _KEY)
        self._place_texts(new, catalogue.tables.unscanned, catalogue)
        self._shelve({}, new, catalogue, catalogue)

    def after(self, change: Change, catalogue: Catalogue) -> Self | None:
        if change.earlier.root != catalogue.root:  # titles and keys are made from the names shown
            return None
        later = copy.copy(self)
        later.catch_up(change, catalogue)
        return later

    def catch_up(self, change: Change, catalogue: Catalogue) -> None:
        """Brings the issues up to date with a change, in a copy that no request has yet."""
        earlier = change.earlier
        gone: Places = defaultdict(list)
        new: Places = defaultdict(list)
        homes = defaultdict[str | None, tuple[list[int], list[int]]](lambda: ([], []))
        for side, documents in enumerate((change.removed, change.added)):
            for document in documents:
                homes[home_of(document)][side].append(document.number)
        for home, (removed, added) in homes.items():
            if home is None:
                self._place_texts(gone, removed, earlier)
                self._place_texts(new, added, catalogue)
                continue
            key = digest(home)
            was = self._untitled.find(key, _KEY) or _Untitled(key, "", EMPTY)
            untitled = was.documents.minus(
                (n for n in removed if "title" not in earlier.entries[n].fields),
                by_name(earlier.entries),
            ).plus(
                (n for n in added if "title" not in catalogue.entries[n].fields),
                by_name(catalogue.entries),
            )
            now = _lent(catalogue, key, untitled)
            others = self._untitled.minus([was] if was.documents else [], _KEY)
            self._untitled = others.plus([now] if untitled else [], _KEY)
            if now.title != was.title:
                removed, added = [*{*removed, *was.documents}], [*{*added, *untitled}]
            if removed:
                _place_pages(gone, removed, earlier.volumes[key], was.title, earlier.entries)
            if added:
                _place_pages(new, added, catalogue.volumes[key], now.title, catalogue.entries)
        self._shelve(gone, new, earlier, catalogue)

    def _place_texts(self, places: Places, numbers: Iterable[int], catalogue: Catalogue) -> None:
        for number in numbers if self._has_texts else ():
            if title := _title_of_text(catalogue, number):
                entry = catalogue.entries[number]
                places[_Placed(entry.title or title, entry.date, entry.key, "")].append(number)

    def _shelve(
        self,
        gone: Mapping[_Placed, list[int]],
        new: Mapping[_Placed, list[int]],
        earlier: Catalogue,
        catalogue: Catalogue,
    ) -> None:
        """Takes documents out of their issues and puts others in."""
        outdated, made = [], []
        for place in {**gone, **new}:
            key, documents = place.key, EMPTY
            if old := self.issue(key):
                outdated.append(old)
                documents = old.documents.minus(gone.get(place, ()), by_name(earlier.entries))
            if documents := documents.plus(new.get(place, ()), by_name(catalogue.entries)):
                creator = catalogue.entries[documents[0]].creator
                made.append(Issue(key, place.title, place.date, creator, place.volume, documents))
        self._by_key = self._by_key.minus(outdated, _KEY).plus(made, _KEY)
        self._rerun(outdated, made)
        years = Counter(first_year(issue.date) for issue in made)
        years.subtract(first_year(issue.date) for issue in outdated)
        self.years = self.years.plus(years)
        self.texts += sum(not one.volume for one in made) - sum(not one.volume for one in outdated)
        self._entries, self._volume_of = catalogue.entries, catalogue.volume_of
        pages = functools.partial(_pages, catalogue.index, self._by_key)
        self.pages = functools.lru_cache(64)(pages)

    def _rerun(self, outdated: list[Issue], made: list[Issue]) -> None:
        """Replaces the runs of the titles whose issues have changed."""
        titles = defaultdict[str, tuple[list[Issue], list[Issue]]](lambda: ([], []))
        for side, issues in enumerate((outdated, made)):
            for issue in issues:
                titles[issue.title][side].append(issue)
        old, new = [], []
        for title, (removed, added) in titles.items():
            if run := self.run(title):
                old.append(run)
            if run := run.minus(removed, _in_run).plus(added, _in_run):
                new.append(run)
        self._by_title = self._by_title.minus(old, _title).plus(new, _title)
        self.runs = self.runs.minus(old, _on_shelf).plus(new, _on_shelf)
        self.longest = self.longest.minus(old, _by_length).plus(new, _by_length)

    def issue(self, key: str) -> Issue | None:
        return self._by_key.find(key, _KEY)

    def run(self, title: str) -> Run:
        """Returns a title's issues in the order of dates. An unknown title has none."""
        return self._by_title.find(title, _title) or EMPTY

    def of_document(self, number: int) -> Issue:
        """Returns the issue that a document of OCR output is in."""
        entry, volume = self._entries[number], self._volume_of[number]
        lent = self._untitled.find(volume.key, _KEY)
        issue = self.issue(_page_placed(entry, volume, lent.title if lent else "").key)
        assert issue
        return issue

    def key_of(self, issue: Issue) -> str:
        """Returns the key of an issue's IIIF manifest: its volume's, if that has no other issue."""
        volume = self._volume_of[issue.documents[0]]
        return volume.key if len(volume.documents) == len(issue.documents) else issue.key

    def beside(self, issue: Issue, step: int) -> Issue | None:
        """Returns the same title's next issue that has pages, or None if there is none.

        `step` is 1 for the next issue, and -1 for the previous.
        """
        run = self.run(issue.title)
        places = range(run.position(_in_run(issue), _in_run), len(run) if step > 0 else -1, step)
        later = (run[at] for at in places[1:])
        return next((one for one in later if one.volume and self.pages(one.key)), None)


def _lent(catalogue: Catalogue, key: str, untitled: SortedSequence[int]) -> _Untitled:
    pages = catalogue.index.pages(untitled[0]) if untitled else []
    return _Untitled(key, (pages and pages[0]["title"]) or "", untitled)


def _place_pages(
    places: Places, numbers: Iterable[int], volume: Volume, lent: str, entries: Mapping[int, Entry]
) -> None:
    for number in numbers:
        places[_page_placed(entries[number], volume, lent)].append(number)


_WITH_TEXTS = functools.partial(Issues, has_texts=True)
_WITHOUT_TEXTS = functools.partial(Issues, has_texts=False)


def issues_of(catalogue: Catalogue) -> Issues:
    """Returns a catalogue's issues. Texts are looked for only if its profile has found prose."""
    has_prose = catalogue.derived(profile).has_prose
    return catalogue.derived(_WITH_TEXTS if has_prose else _WITHOUT_TEXTS)
