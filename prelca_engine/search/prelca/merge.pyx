"""The paper's Algorithm 1: merges the keywords' lists in Dewey order into the stack.

It reads every posting, and is what `--full-scan` runs. skipping.pyx gives the same hits sooner.
"""

cimport cython

from prelca_engine.format.common.arrays cimport release_items, reserve_items
from prelca_engine.format.tree.skeleton cimport NodeInfo
from prelca_engine.search.budget cimport spend
from prelca_engine.search.postings.cursors cimport borrow


@cython.no_gc_clear
cdef class Merge:
    """A feeder that makes one pass over a cursor for each keyword and one for unwanted words.

    With conditions, `inner` has a cursor or None for each further bit, and `direct` for every bit.
    """

    def __cinit__(self, Stack stack not None, SkeletonReader skeleton not None, cursors,
                  Cursor unwanted, Cursor allowed=None, UncertainLeaves leaves=None, inner=(), direct=()):
        self.stack, self.skeleton, self.allowed, self.leaves = stack, skeleton, allowed, leaves
        by_bit = (*cursors, stack.within, unwanted, *inner)
        if len(by_bit) - len(inner) != stack.keywords + 2:
            raise ValueError("each keyword needs a cursor")
        if stack.conditions.names >> len(direct) or stack.conditions.inner >> len(by_bit):
            raise ValueError("each bit of a condition needs a cursor")
        self.held = (*by_bit, *direct)
        reserve_items(&self.cursors, len(by_bit))
        for cursor in by_bit:
            borrow(&self.cursors, cursor)
        for cursor in direct:
            borrow(&self.direct, cursor)
        self.listed = stack.full | stack.conditions.inner | (0 if unwanted is None else stack.unwanted)

    def __dealloc__(self):
        release_items(&self.cursors)
        release_items(&self.direct)

    def search(self):
        """Hands the hits to the stack's collector."""
        with nogil:
            self.run()

    cdef int run(self) except -1 nogil:
        """Runs Algorithm 1, whose line numbers stand at the right.

        The paper's result set R is the stack's collector.
        """
        cdef NodeId v = next_node(self, 0)                              # 4
        cdef NodeInfo step
        cdef int p, j
        while v != END:                                                 # 3
            p = longest_common_prefix(self.stack, v)                    # 5
            while self.stack.depth > p:                                 # 6
                self.stack.report_top()                                 # 7 to 9
                self.stack.pop()                                        # 10 to 12
            for j in range(p, self.skeleton.path_to(v)):                # 14
                self.skeleton.read_ancestor(v, j, &step)
                push_node(self, &step, lists_with(self, self.listed, step.node))  # 15 to 18
            v = next_node(self, v + 1)                                  # 4
        while self.stack.depth > 0:                                     # 21
            self.stack.report_top()                                     # 22
            self.stack.pop()
        return 0


cdef inline long long next_node(Merge merge, NodeId start) except -1 nogil:
    """Returns the next posting of any of the query's lists from `start` on, or else END.

    Only the documents to search count.
    """
    cdef NodeId node = next_posting(merge, merge.listed, start)
    cdef NodeInfo root
    spend(merge.stack.budget, 1)
    while merge.document_end <= node < END:
        merge.skeleton.read_ancestor(node, 0, &root)
        if is_excluded(merge, root.node):
            node = next_posting(merge, merge.listed, root.end)
            spend(merge.stack.budget, 1)
        else:
            merge.document_end = root.end
    return node


cdef inline int longest_common_prefix(Stack stack, NodeId node) noexcept nogil:
    """Returns how many of the stack's nodes are ancestors of a later node.

    A subtree is a range of numbers, so no Dewey codes need to be compared.
    """
    cdef int depth = stack.depth
    while stack.frames[depth].end <= node:
        depth -= 1
    return depth
