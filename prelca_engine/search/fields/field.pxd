from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.columns cimport Column
from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport Buffer, Text
from prelca_engine.format.node_columns cimport NodeColumnReader
from prelca_engine.format.record_table cimport RecordsReader
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.fields.numbering cimport ColumnValues, Numbering
from prelca_engine.search.postings.cursors cimport Rereader


cdef extern from "<stdint.h>":
    # The value of a text that is one of several uncertain parts of its holder's value
    const uint32_t PARTIAL "UINT32_MAX"


cdef struct Source:  # a node that gives a hit a value in the worlds where it exists
    NodeId node
    uint32_t value  # its number, or PARTIAL
    NodeId holder  # for a PARTIAL value: the element whose text it is a part of
    uint32_t group  # in a hit, nodes of different groups are independent; END if it is certain
    double chance  # the probability that it exists, given that the hit does; above 0


cdef struct Sources:
    Source* items
    size_t count, capacity


cdef struct Inheritance:  # what one ancestor passes on
    NodeId end  # 0, or the end of the ancestor
    NodeId ancestor
    Sources candidates  # its sources outside other records, by node
    # Which of them a hit gets depends only on these two. `meeting` is the hit's deepest ancestor
    # that has a candidate, and `repeats` the repeating elements between the ancestor and the hit.
    NodeId meeting
    Buffer repeats
    Sources sources
    bint has_values, overlaps
    uint64_t stamp


cdef class Nesting:
    cdef NodeColumnReader nesting, repeating
    cdef object stored  # for an older format: a StoredNesting, in place of the columns
    cdef bytes held
    # Of the node that was last read: see records/runs.pxd
    cdef int record, citation
    cdef NodeId last  # the nodes up to this one stand in those two, or in more

    cdef int read(self, NodeId node) except -1 nogil
    cdef int repeats(self, NodeId node, int level, Text* below) except -1 nogil


cdef class Field:
    # What `find` has found for a hit
    cdef Sources sources  # borrowed
    cdef uint64_t stamp  # 0, or for inherited sources a number that changes whenever they do
    cdef bint overlaps  # they are inherited, and yet depend on nodes in the hit
    cdef NodeId hit, end  # the hit and its end, unless its document has no holder
    cdef bint is_in_table  # the hit is the detailed record that `table` stands on

    cdef Numbering numbering
    cdef SkeletonReader skeleton
    cdef RecordsReader table
    cdef bint is_loose  # some holder may be outside the records
    cdef Budget budget
    cdef bint is_exact
    cdef object lists, name, within, holders
    cdef Column of_documents
    # For each value of that column: 0, or 1 + where its numbers start in `document_numbers`. There
    # NO_VALUE ends them.
    cdef Numbers document_values, document_numbers
    cdef bint has_spans, has_spans_of_documents
    cdef object years  # those in which a document's span is taken to be
    cdef ColumnValues column
    cdef Rereader listed  # the holders, where they have no column
    cdef Rereader units  # the elements that `within` names
    cdef Nesting nesting
    cdef bint has_citations
    cdef NodeId bare_start, bare_stop  # these nodes' documents have no holder
    cdef Sources own
    cdef size_t counted  # how many holders have been read for the current scope
    cdef NodeInfo[MAX_STEPS] path  # from the root down to a hit that inherits
    cdef Inheritance* inherited  # by the ancestor's depth
    cdef uint64_t stamps

    cdef int find(self, NodeId hit) except -1 nogil
    cdef double chance_in_hit(self, NodeId node, uint32_t* group) except -1 nogil
    cdef stored_text(self)
    cdef int keep_years(self, years) except -1
