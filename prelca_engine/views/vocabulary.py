"""An index's tokens and element names, with their counts."""

import heapq
import itertools
from collections import Counter
from collections.abc import Iterator

from ..constants import ARTICLE_TYPE, DICTIONARY_ROOT
from ..format.lists.dictionary import AFTER_TERMS, ELEMENT_MARK, FIRST_TOKEN, LAYOUT_MARK, LINK_MARK
from ..format.lists.postings import PostingList
from ..search.budget import Budget
from ..search.postings.automaton import Automaton
from ..search.postings.lists import Lists
from ..search.query.keywords import PATTERN_LIMIT
from ..search.query.language import edits_allowed
from ..search.searcher import lists_of
from ..segments.documents import names_fitting
from ..segments.parts.live_documents import Documents
from ..segments.segment import Segment
from ..segments.snapshot import Snapshot

SUGGESTIONS = 3


class Vocabulary:
    """The tokens and names of some of an index's documents, or of all.

    Its work ends with an error when the budget's time is up.
    """

    def __init__(self, snapshot: Snapshot, budget: Budget, documents: Documents = None) -> None:
        self.snapshot, self.budget, self._documents = snapshot, budget, documents

    def _lists(self, segment: Segment) -> Lists:
        return lists_of(self.snapshot, segment, self.budget, self._documents)

    def each_segment(self) -> Iterator[Lists]:
        """Yields a Lists for each segment, except those known to have no chosen document."""
        every = map(self._lists, self.snapshot.segments)
        return (lists for lists in every if lists.reader.allowed() != b"")

    def has_document(self, glob: str) -> bool:
        """Says whether the glob matches the name of any document in the whole index."""
        fits = names_fitting(glob).match
        for segment in self.snapshot.segments:
            for document in segment.documents:
                self.budget.check()
                if fits(document.name):
                    return True
        return False

    def _counted(self, lists: Lists, entry: PostingList) -> tuple[str, int]:
        """Returns (token, count of nodes) for an entry of the dictionary.

        An entry that links to a name has the count of that name.
        """
        self.budget.check()
        token, _, name = entry.term.partition(LINK_MARK)
        if not lists.segment.skeleton:  # format 1's reader takes no more lists once one is open
            lists = self._lists(lists.segment)
        count = sum(map(lists.count, lists.look_up(name))) if name else lists.count(entry)
        return token.decode(errors="replace"), count

    def _between(self, start: bytes, stop: bytes) -> Iterator[tuple[str, int]]:
        def of_segment(lists: Lists) -> Iterator[tuple[str, int]]:
            return (
                self._counted(lists, entry)
                for entry in lists.segment.dictionary.entries(start, stop)
            )

        counts = heapq.merge(*map(of_segment, self.each_segment()))
        for token, group in itertools.groupby(counts, key=lambda pair: pair[0]):
            if total := sum(count for _, count in group):
                yield token, total

    def terms(self, prefix: str) -> Iterator[tuple[str, int]]:
        """Yields (token, count of nodes) for each token that starts with a prefix, in order.

        `prefix` must be folded already.
        """
        return self._between(prefix.encode() or FIRST_TOKEN, prefix.encode() + AFTER_TERMS)

    def count(self, token: str) -> int:
        """Returns how many nodes hold a token."""
        return sum(count for _, count in self._between(token.encode(), token.encode() + b"\1"))

    def _names(self, stop: bytes) -> Counter[str]:
        names: Counter[str] = Counter()
        for name, count in self._between(ELEMENT_MARK, stop):
            names[name[1:]] += count
        return names

    def element_names(self) -> Counter[str]:
        """Returns a Counter of the elements by their names, layout elements included."""
        return self._names(LAYOUT_MARK + AFTER_TERMS)

    def dictionary_roots(self) -> int:
        """Returns how many documents have the root that a Python dictionary is given."""
        term = LAYOUT_MARK + DICTIONARY_ROOT.encode()
        return sum(count for _, count in self._between(term, term + b"\1"))

    def field_names(self) -> list[str]:
        """Returns the names of the documents' own fields, and then of elements and attributes.

        Among elements and attributes, the commonest name comes first.
        """
        of_nodes = [name for name, _ in self._names(FIRST_TOKEN).most_common()]
        directories = (segment.records.directory for segment in self.snapshot.segments)
        of_records = [name for directory in directories for name in directory.fields]
        of_records += [ARTICLE_TYPE] * self.snapshot.has_articles
        return list(dict.fromkeys([*self.snapshot.field_names, *of_nodes, *of_records]))

    def _near(self, token: str, edits: int) -> Counter[tuple[int, str]]:
        """Returns {(edits, token): count of nodes} for the other tokens within this many edits."""
        automaton, counts = Automaton(token, edits), Counter[tuple[int, str]]()
        for lists in self.each_segment():
            for entry, distance in lists.fitting(automaton):
                word, count = self._counted(lists, entry)
                counts[distance, word] += count if distance else 0
        return +counts

    def close_spellings(self, token: str) -> list[str]:
        """Returns a few of the tokens that `token~` finds: the closest, and then the commonest.

        Two swapped letters count as one edit. A long word with no such spelling is allowed one more
        edit.
        """
        token = token.replace("*", "").replace("?", "")
        if not 0 < len(token) <= PATTERN_LIMIT:
            return []
        edits = edits_allowed(token)
        counts = self._near(token, edits)
        swaps = (
            token[:at] + token[at : at + 2][::-1] + token[at + 2 :] for at in range(len(token))
        )
        for swapped in (swap.encode() for swap in set(swaps) - {token}):
            counts.update({(1, word): n for word, n in self._between(swapped, swapped + b"\1")})
        if not counts and len(token) > 3 * edits + 1:
            counts = self._near(token, edits + 1)
        ranked = sorted(counts, key=lambda near: (near[0], -counts[near], near[1]))
        return list(dict.fromkeys(word for _, word in ranked))[:SUGGESTIONS]
