"""The base of all collectors, whose contract is in collector.pxd, and a collector for NOT."""

from prelca_engine.format.tree.skeleton cimport SkeletonReader

from prelca_engine.search import precision

cdef double LEAST_REMAINDER = precision.LEAST_REMAINDER


cdef class Collector:
    """Takes the hits of one segment, and says which hits it still wants.

    A subclass in Cython overrides `collect`. One in Python overrides `on_hit`, which is slower.
    """

    cdef int collect(self, double probability, int ancestors, NodeId node) except -1 nogil:
        with gil:
            self.on_hit(probability, ancestors, node)
        return 0

    cdef bint is_competitive(self, double bound, int ancestors, NodeId node) noexcept nogil:
        return bound >= self.min_competitive

    cdef int min_certain_depth(self, NodeId node) noexcept nogil:
        return 0

    def take(self, double probability, int ancestors, NodeId node):
        """Takes a hit from Python code."""
        self.collect(probability, ancestors, node)

    def on_hit(self, probability, ancestors, node):
        """Takes a hit, in a Python subclass. `ancestors` counts the node's ordinary ancestors."""
        raise NotImplementedError

    cpdef Cursor candidates(self):
        return None


cdef class Complement(Collector):
    """A collector for NOT: it hands a node on with the probability that it exists and is no hit.

    It also calls `seen` with each node.
    """

    cdef Collector collector
    cdef SkeletonReader skeleton
    cdef object seen

    def __init__(self, Collector collector not None, SkeletonReader skeleton not None, seen):
        self.collector, self.skeleton, self.seen = collector, skeleton, seen

    def on_hit(self, double probability, int ancestors, NodeId node):
        cdef double existence = self.skeleton.existence(node)
        self.seen(node)
        if existence - probability >= LEAST_REMAINDER * existence:
            self.collector.collect(existence - probability, ancestors, node)
