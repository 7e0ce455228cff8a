# A page list has an entry for each OCR page on which a word or phrase may occur.
#
# It is made from the term's postings and the page table, with no skeleton, and a block at a time:
# block n has the pages of the table's block n. These blocks are cached like decoded blocks.

from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t

from prelca_engine.format.common.cached_blocks cimport CachedBlocks, Slot
from prelca_engine.format.record_table cimport RecordTable
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.postings.cursors cimport Cursor


cdef struct Entry:
    NodeId end, node  # the page's end and its own node; `end` is the key for `first_from`
    uint32_t length  # how many tokens the page has
    unsigned char is_exact  # if false, `probability` and `best` are only upper bounds
    unsigned char is_shared  # another token may depend on the same words
    double probability  # the probability that the term occurs on the page
    double best  # the highest probability that any one node has of holding the term itself
    double count  # the term's expected count, for relevance; see docs/relevance.md


cdef struct Entries:
    Entry* items
    size_t count, capacity


cdef class PageBlock:
    cdef Entries entries
    cdef double highest  # the highest probability among the entries


cdef class PageList:
    cdef RecordTable table
    cdef CachedBlocks cached
    cdef readonly size_t size  # how many postings the list is made from


cdef class PageCursor(Cursor):  # a move goes to the page that has the target, or else the next
    cdef PageList pages
    cdef tuple loader
    cdef object segment  # the segment's number, if one loader's function serves several; or None
    cdef Budget budget
    cdef Slot* slot
    cdef size_t next_block
    cdef const Entry* entry  # the current page's entry
    cdef const Entry* end  # the end of the current block's entries
    cdef double least  # the cursor passes over the pages with a lower probability
    # Whether a shared word may be likelier than its own list says. That can happen beside another
    # keyword with misreads, since the forms of one word share the best odds that the query's words
    # give any of them.
    cdef public bint may_gain

    cdef inline double bound(self, const Entry* entry) noexcept nogil:
        return 1 if self.may_gain and entry.is_shared else entry.probability

    # Moves to the start of another list. `segment` is passed on to the loader's function.
    cdef void restart(self, PageList pages, tuple loader, segment) noexcept
    cdef bint turn_to(self, NodeId target) except -1 nogil


cdef double damped(double probability) noexcept nogil
