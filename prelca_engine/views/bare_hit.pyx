"""The part of a hit that the search itself knows.

It is compiled, since in Python ten hits would take a fifth of a quick search's time.
"""

from prelca_engine.format.record_table cimport RecordsReader
from prelca_engine.format.tree.skeleton cimport NodeId, Skeleton, SkeletonReader
from prelca_engine.search.collectors.top_k cimport Ranked, TopK

from prelca_engine.format.tree.pdewey import dewey


cdef class BareHit:
    """The base of Hit: a probability, a score, and where the hit's node is."""

    cdef public object probability, score, _snippet
    cdef readonly object _search
    cdef readonly Py_ssize_t _segment
    cdef readonly NodeId _node

    def __init__(self, search, probability, Py_ssize_t segment, NodeId node, score=None):
        self.probability, self.score = probability, score
        self._search, self._segment, self._node = search, segment, node

    def __copy__(self):
        return type(self)(self._search, self.probability, self._segment, self._node, self.score)

    @property
    def dewey(self):
        """Returns the hit's Dewey code, such as 3.1.2. Its first number is the document's."""
        cdef SkeletonReader reader
        segment = self._search.snapshot.segments[self._segment]
        table = self._search.options.within and segment.main_table
        if table and (code := RecordsReader(table[0], table[1]).code(self._node)):
            return dewey(code)  # the skeleton has far more blocks, so this one would seldom be cached
        cdef Skeleton skeleton = segment.skeleton
        if skeleton is None:  # format 1 makes a skeleton for each search
            reader = self._search.bound.part_with(self._segment, self._node).reader.skeleton_reader()
        else:
            reader = SkeletonReader.__new__(SkeletonReader, skeleton, segment.skeleton_loader)
        return reader.dewey(self._node)


def each_hit(type kind, search, TopK top_k not None):
    """Yields a search's hits by rank, as instances of `kind`, which is a subclass of BareHit."""
    cdef bint has_scores = search.relevance is not None
    cdef const Ranked* ranked
    cdef BareHit hit
    cdef size_t rank
    for rank in range(top_k.hits.count):
        ranked, hit = top_k.hits.items + rank, BareHit.__new__(kind)
        hit._search, hit._segment, hit._node = search, ranked.address >> 32, <NodeId>ranked.address
        hit.probability, hit.score = ranked.probability, ranked.key if has_scores else None
        yield hit
