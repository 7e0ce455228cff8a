from libc.stdint cimport uint32_t

from prelca_engine.format.tree.skeleton cimport END, NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.postings.cursors cimport Cursor, Cursors, seek, seek_at
from prelca_engine.search.prelca.conditions cimport names_giving
from prelca_engine.search.prelca.leaves cimport UncertainLeaves
from prelca_engine.search.prelca.stack cimport Stack, top


cdef class Merge:
    cdef Stack stack
    cdef SkeletonReader skeleton
    cdef tuple held
    # Cursor i belongs to bit i of a state: the keywords, then `within` in the slot of `child_full`,
    # which has no list, then the unwanted words, and then the conditions' inner keywords.
    cdef Cursors cursors
    cdef uint32_t listed  # the bits that have a list
    # A keyword that a condition gives lists the elements that may meet it too. These cursors are
    # without those elements, and a name's bit has the elements with that name.
    cdef Cursors direct
    cdef Cursor allowed  # the nodes of the documents to search, or None for all
    cdef NodeId document_end  # the end of the last document that was found to be allowed
    cdef UncertainLeaves leaves  # or None

    cdef int run(self) except -1 nogil


cdef inline bint is_excluded(Merge merge, NodeId root) except -1 nogil:
    # Says whether the document with this root is left out of the merge.
    return merge.allowed is not None and seek(merge.allowed, root) != root


cdef inline long long next_posting(Merge merge, uint32_t lists, NodeId start) except -1 nogil:
    # Returns the first node from `start` on in any of the lists with these bits, or else END.
    cdef long long first = END
    cdef int bit = 0
    while lists >> bit:
        if lists >> bit & 1:
            first = min(first, seek_at(&merge.cursors, bit, start))
        bit += 1
    return first


cdef inline int having(const Cursors* cursors, uint32_t lists, NodeId node) except -1 nogil:
    # Returns the bits of the cursors that have the node, among the cursors with the given bits.
    cdef int bit = 0, found = 0
    while lists >> bit:
        if lists >> bit & 1:
            found |= (seek_at(cursors, bit, node) == node) << bit
        bit += 1
    return found


cdef inline int lists_with(Merge merge, uint32_t lists, NodeId node) except -1 nogil:
    # Returns those of some bits that a node has itself, and its names that may give it others.
    cdef uint32_t found = having(&merge.cursors, lists & merge.listed, node)
    cdef uint32_t given = found & merge.stack.conditions.given
    if not given:
        return found
    return found ^ given | having(&merge.direct, given | names_giving(&merge.stack.conditions, given), node)


cdef inline bint is_uncertain_leaf(Merge merge, NodeId node) except -1 nogil:
    return merge.leaves is not None and merge.leaves.has(node)


cdef inline int push_node(Merge merge, const NodeInfo* info, uint32_t lists) except -1 nogil:
    # Pushes a node that is in the lists with these bits.
    if not (lists and is_uncertain_leaf(merge, info.node)):
        return merge.stack.push(info, lists)
    cdef uint32_t names = lists & merge.stack.conditions.names
    merge.stack.push(info, names)
    return merge.leaves.start_table(&top(merge.stack).table, info.node, lists, names)
