"""What a search knows of a hit. In Python, ten of them would take a fifth of a quick search's time."""

from prelca_engine.format.skeleton cimport NodeId, Skeleton, SkeletonReader


cdef class BareHit:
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
        cdef SkeletonReader reader
        segment = self._search.snapshot.segments[self._segment]
        cdef Skeleton skeleton = segment.skeleton
        if skeleton is None:  # format 1 has one for each search
            reader = self._search.plan(self._segment, self._node).reader.skeleton_reader()
        else:
            reader = SkeletonReader.__new__(SkeletonReader, skeleton, (segment.load_skeleton, segment.account))
        return reader.dewey(self._node)
