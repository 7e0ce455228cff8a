"""What a node stands in, read from the stored nodes of a segment that has no columns for that."""

from ...records.outline import local_name
from ...segments.segment import Segment

MOST_LEVEL = 255


class StoredNesting:
    """A reader, for one thread, of what records/runs.pxd describes, in formats 2 and 3."""

    def __init__(self, segment: Segment) -> None:
        self._segment, self._skeleton = segment, segment.skeleton_reader()
        self._numbers: dict[str, int] = {}

    def __call__(self, node: int) -> tuple[int, bytes, bytes]:
        """Returns (a last node of the run, its value of NESTING, its value of REPEATS) for a node.

        Any element that is no record counts as repeating.
        """
        lineage = self._segment.nodes.lineage(self._skeleton.code(node))
        schema = self._segment.records.schema_of(lineage[0].ordinal)
        level = record = citation = 0
        last, repeats, in_header = node, bytearray(), False
        for stored, (number, _, _) in zip(lineage, self._skeleton.ancestors(node), strict=True):
            if stored.kind != "element":
                continue
            name, level = local_name(stored.name), min(level + 1, MOST_LEVEL)
            in_header |= name in schema.headers
            if name in schema.records and name not in schema.captions:
                record, last = level, self._skeleton.end(number) - 1
            elif name in schema.citations and not (citation or in_header):
                citation, last = level, self._skeleton.end(number) - 1
            else:
                known = self._numbers.setdefault(name, len(self._numbers) & 0xFFFF)
                repeats += bytes([level]) + known.to_bytes(2)
        return last, bytes([record, citation]), bytes(repeats)
