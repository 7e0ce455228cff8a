from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.common.buffers cimport Buffer, Reader, Text
from prelca_engine.format.common.strings cimport Strings
from prelca_engine.format.record_table cimport MOST_RECORD_NAMES
from prelca_engine.format.tree.nodes cimport DeweyPath, Event
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.tree.skeleton cimport NodeId


cdef struct Step:  # an open node
    double existence
    int kind, ordinary  # `ordinary` counts the ordinary nodes on its path
    uint32_t choice  # its nearest one in the record
    int nested  # how many choices its path has in the record
    uint32_t first_rival  # for a MUX: the first of its children that is a choice, or 0


cdef struct Named:  # the records of one name
    uint64_t records, nodes
    int ancestors  # the most that any of them has


cdef class TableWriter:
    cdef object lengths
    cdef bytes held
    cdef Reader counts  # the tokens of the nodes from `counted` on
    cdef NodeId counted

    cdef Step[MAX_STEPS + 2] path
    cdef int depth
    cdef DeweyPath dewey  # it is followed only down to the records
    cdef int record_depth  # the depth of the open record, or 0
    cdef NodeId start, end, last_end  # its first node, the end of its nodes so far, and the last's
    cdef uint64_t length, choice_count, name
    cdef int nested  # the most choices on any of its paths
    cdef size_t first_node, first_choice  # where it starts in the block's parts

    cdef Strings names
    cdef Named[MOST_RECORD_NAMES] named
    cdef Strings probabilities  # those in `edges`
    cdef Buffer rows, choices, edges, nodes, tokens, codes
    cdef size_t count, most_rows
    cdef list blocks

    cdef int add(self, NodeId node, const Event* event, const Text* record) except -1 nogil
    cdef int number(self, const Event* event) except -1 nogil
    cdef int close(self) except -1 nogil
