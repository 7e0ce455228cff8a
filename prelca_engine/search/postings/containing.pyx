"""The elements that may meet a condition: those of its name that contain each of its keywords."""

cimport cython

from prelca_engine.format.common.arrays cimport release_items
from prelca_engine.format.tree.skeleton cimport END, NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.postings.cursors cimport Cursor, Cursors, borrow, seek, seek_at


@cython.final
@cython.no_gc_clear
cdef class ContainingCursor(Cursor):
    """A cursor over the nodes of `names` whose subtrees have a node of each of the `parts`.

    The parts lead, so a long list of names is read only where they come together.
    """

    cdef Cursor names
    cdef tuple held
    cdef Cursors parts
    cdef SkeletonReader skeleton
    cdef Budget budget

    def __cinit__(self, Cursor names not None, parts, SkeletonReader skeleton not None,
                  Budget budget not None):
        cdef Cursor part
        self.names, self.held, self.skeleton, self.budget = names, tuple(parts), skeleton, budget
        self.certain_depth = names.certain_depth
        for part in self.held:
            borrow(&self.parts, part)

    def __dealloc__(self):
        release_items(&self.parts)

    cdef int move(self, NodeId target) except -1 nogil:
        cdef NodeId furthest = self.furthest_from(target)
        cdef NodeInfo above
        cdef int depth
        # A node from `target` on that contains all the parts is on the path to `furthest`, or after it.
        while furthest != END:
            spend(self.budget, 1)
            for depth in range(self.skeleton.path_to(furthest)):
                self.skeleton.read_ancestor(furthest, depth, &above)
                if above.node < target:
                    continue
                if self.furthest_from(above.node) >= above.end:
                    target = above.end
                    break
                target = seek(self.names, above.node)
                if target == above.node:
                    self.node = target
                    return 0
            furthest = self.furthest_from(target)
        self.node = END
        return 0

    cdef inline long long furthest_from(self, NodeId start) except -1 nogil:
        """Returns the first node by which each part has had one, counting from `start`, or END."""
        cdef long long furthest = start
        cdef size_t at
        for at in range(self.parts.count):
            furthest = max(furthest, seek_at(&self.parts, at, start))
        return furthest

    cdef double probability_before(self, NodeId end, SkeletonReader skeleton,
                                   double enough) except -1 nogil:
        cdef double least = 1
        cdef size_t at
        for at in range(self.parts.count if self.node < end else 0):
            least = min(least, (<Cursor>self.parts.items[at]).probability_before(end, skeleton, enough))
        return least
