"""The sizes of a field's values: how many units have each, whatever the query is."""

import functools
from collections.abc import Mapping

from ..search.budget import Budget
from ..search.fields.facets import Facets
from ..search.searcher import Search, lists_of
from ..search.sizes import FEW_RECORDS, has_few_values, sizes_in, stored_sizes
from ..segments.segment_set import SegmentSet

LARGE_PART = 4  # any field's sizes are quick beside a facet of at least a quarter of the units
BYTES_A_VALUE = 150


class _Counted(dict[str, float]):
    """The sizes by value, which tell the cache about how much memory they hold."""

    @property
    def nbytes(self) -> int:
        return BYTES_A_VALUE * len(self)


class Sizes:
    """The sizes of one field's values under a search's filters, which are counted on first use.

    `hits` is how many hits the search has. The index's cache keeps the sizes for other queries.
    """

    def __init__(self, search: Search, name: str, hits: int) -> None:
        self._search, self._name, self._hits = search, name, hits

    @property
    def are_quick(self) -> bool:
        """Says whether counting them is about as quick as a facet of a common word."""
        snapshot, within = self._search.snapshot, self._search.options.within
        slow = [one for one in snapshot.segments if not has_few_values(one, self._name)]
        named = (entry for one in slow for entry in lists_of(snapshot, one, Budget()).names(within))
        return sum(entry.postings for entry in named) <= max(FEW_RECORDS, LARGE_PART * self._hits)

    def _count(self) -> _Counted:
        search, name = self._search, self._name
        snapshot, options = search.snapshot, search.options
        is_whole = not (options.filters or options.no_root) and options.documents is None
        segments = snapshot.searched.by_number if is_whole else {}
        stored = {at: stored_sizes(one, name, options.within) for at, one in segments.items()}
        if not any(stored.values()):
            manager = search.collect_units(functools.partial(Facets, 0, [name], options.within))
            return _Counted((value, size) for value, _, size in manager.rows(tuple)[0])
        others = {at: one for at, one in segments.items() if stored[at] is None}
        rest = SegmentSet(others, snapshot.cache, snapshot.tokenizer)
        sizes = sizes_in(rest, name, options.for_listing(), Budget(options.timeout))
        return _Counted(sum(filter(None, stored.values()), sizes))

    @functools.cached_property
    def by_value(self) -> Mapping[str, float]:
        """Returns {value: the expected number of units that have it}."""
        snapshot, options = self._search.snapshot, self._search.options
        documents = options.documents
        narrowing = (
            options.within, options.innermost, options.no_root, options.filters,
            sorted(documents) if isinstance(documents, frozenset) else documents,
        )  # fmt: skip
        return snapshot.cache.fetch(
            (snapshot.key, "sizes", self._name, repr(narrowing)), self._count
        )
