# A term's unit list has an entry for each unit in which the term may occur.
#
# The *units* of a search are what BM25 calls documents: the records or pages that `within` names, or
# else the nodes that hold the term themselves. A UnitCursor computes the entries from the term's
# postings as it moves. A list that is worth keeping is copied from such a cursor into blocks, which
# are cached like decoded blocks. The unit list of OCR pages is also called a *page list*.

from cpython.ref cimport PyObject
from libc.math cimport sqrt
from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers, append
from prelca_engine.format.common.cached_blocks cimport CachedBlocks, Slot
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.postings.cursors cimport Cursor


cdef struct Entry:
    NodeId node, end  # the unit's node, and the end of its subtree
    uint32_t length  # how many tokens the unit has
    unsigned char name  # the number of a record's name in the record table, and else 0
    unsigned char is_exact  # if false, `probability` and `best` are only upper bounds
    unsigned char is_shared  # another token may depend on the same words
    double probability  # the probability that the term occurs in the unit
    double best  # the highest probability that any one node has of holding the term itself
    double count  # the term's expected count, for relevance; see docs/relevance.md


cdef struct Entries:
    Entry* items
    size_t count, capacity


cdef class UnitCursor(Cursor):
    cdef const Entry* entry  # the current unit's entry
    cdef Entry own  # room for that entry, in a cursor that computes it

    # Goes back to the start of the list, and says whether it could.
    cdef bint rewind(self) noexcept nogil


cdef class UnitBlock:
    cdef Entries entries
    cdef double highest  # the highest probability among the entries


cdef class UnitList:
    cdef Numbers ends  # block n has the units from ends[n - 1] up to ends[n]
    cdef CachedBlocks cached
    cdef UnitBlock whole  # in place of those, the only block of a list that was made at once
    cdef readonly size_t size  # how many postings the list is made from


cdef class ListedCursor(UnitCursor):
    cdef UnitList units
    cdef tuple loader
    cdef object segment  # the segment's number, if one loader's function serves several; or None
    cdef Budget budget
    cdef Slot* slot
    cdef size_t next_block
    cdef const Entry* end  # the end of the current block's entries

    # These three serve the merge of page lists.
    cdef bint stays_inside  # a move to a node inside a unit goes to that unit, and not past it
    cdef double least  # the cursor passes over the units with a lower probability
    # Whether a shared word may be likelier than its own list says. That can happen beside another
    # keyword with misreads, since the forms of one word share the best odds that the query's words
    # give any of them.
    cdef public bint may_gain

    cdef inline double bound(self, const Entry* entry) noexcept nogil:
        return 1 if self.may_gain and entry.is_shared else entry.probability

    # Moves to the start of another list. `segment` is passed on to the loader's function.
    cdef void restart(self, UnitList units, tuple loader, segment) noexcept
    cdef bint turn_to(self, NodeId target) except -1 nogil


cdef inline Entry counted(NodeId node, NodeId end, uint32_t length, double count) noexcept nogil:
    # Returns an entry that gives a count, and says nothing of the term's probability.
    return Entry(node, end, length, 0, False, True, 1, 1, count)


cdef inline int add_entry(UnitBlock block, const Entry* entry) except -1 nogil:
    block.highest = max(block.highest, entry.probability)
    return append(&block.entries, entry[0])


cdef inline double damped(double probability) noexcept nogil:
    # Returns the fourth root, which keeps the order of probabilities but lessens their effect.
    return sqrt(sqrt(probability))
