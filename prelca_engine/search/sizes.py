"""The sizes that a large segment stores: how many records are expected to have each value.

They are counted by the search's own facets, so they are the same whether or not they are stored.
"""

import json
from collections import Counter
from collections.abc import Iterator

from ..errors import damaged
from ..format.text.tokens import Tokenizer
from ..records.directory import YEAR
from ..segments.segment import Segment
from ..segments.segment_set import SegmentSet
from .budget import Budget
from .executor import collect
from .fields.facets import Facets
from .fields.holders import holders_name
from .plan.bound_plan import BoundPlan
from .plan.plan import Plan
from .query.keywords import Query
from .query.options import Options
from .records.units import record_units

FEW_RECORDS = 50_000  # so many records are soon counted by any field
MOST_FIELDS, MOST_VALUES = 5, 50_000  # of those whose sizes are stored
SHARING = 50  # a field has few values if, among its first, each comes about so often


def has_few_values(segment: Segment, name: str) -> bool:
    """Says whether a field is of documents alone, or has a column whose values many share."""
    if not (held := holders_name(segment, name)):
        return True
    return held == YEAR or segment.records.sharing(held) >= SHARING


def sizes_in(segments: SegmentSet, name: str, options: Options, budget: Budget) -> Counter[str]:
    """Counts the units in some segments by a field's values. The options have no filters."""
    manager = Facets(0, [name], options.within)
    collect(BoundPlan(Plan(Query([], None, False), options, None), segments), manager, budget)
    return Counter({value: size for value, _, size in manager.rows(tuple)[0]})


def _counted(segment: Segment, tokenizer: Tokenizer, name: str) -> dict[str, Counter[str]]:
    alone = SegmentSet({0: segment}, segment.database.cache, tokenizer)
    names = (one for one in segment.records.directory.rows if record_units(segment, (one,)).names)
    return {one: sizes_in(alone, name, Options(within=one), Budget()) for one in names}


def sizes_to_store(segment: Segment, tokenizer: Tokenizer) -> Iterator[tuple[str, bytes]]:
    """Yields (field, JSON of {a record's name: {value: size}}) for a segment's commonest fields.

    A field that records may inherit is left out, since its sizes depend on what `within` names.
    """
    records = segment.records
    if (
        not segment.traits.has_record_table
        or sum(one.records for one in records.directory.rows.values()) < FEW_RECORDS
    ):
        return
    names = [
        name
        for name in sorted(
            records.fields, key=lambda name: (name != YEAR, -records.fields[name].total)
        )
        if (column := records.field_column(name))
        and not column.is_loose
        and has_few_values(segment, name)
    ]
    for name in names[:MOST_FIELDS]:
        if sum(map(len, (counted := _counted(segment, tokenizer, name)).values())) <= MOST_VALUES:
            yield name, json.dumps(counted, separators=(",", ":")).encode()


def stored_sizes(segment: Segment, name: str, within: tuple[str, ...]) -> Counter[str] | None:
    """Returns the sizes of a field's values among a segment's records, or None unless stored."""
    stored = None if segment.removed else segment.records.sizes(name)
    if stored is None or not record_units(segment, within).names:
        return None
    sizes = Counter[str]()
    with segment.database:
        by_name = json.loads(stored)
        for one in within:
            sizes.update({value: float(size) for value, size in by_name.get(one, {}).items()})
    return sizes


def check_sizes(segment: Segment, tokenizer: Tokenizer) -> None:
    """Counts a segment's stored sizes again, and raises an error if any differs."""
    for name in () if segment.removed else segment.records.directory.columns:
        if (stored := segment.records.sizes(name)) is not None:
            with segment.database:
                sizes = json.loads(stored)
            if sizes != _counted(segment, tokenizer, name):
                raise damaged(segment.database.name, "a field and its sizes disagree")
