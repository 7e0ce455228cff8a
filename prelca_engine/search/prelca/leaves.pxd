from libc.stdint cimport uint32_t

from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.postings.cursors cimport Rereader
from prelca_engine.search.prelca.tables cimport Table


cdef class UncertainLeaves:
    cdef Rereader nodes
    cdef object states_of

    cdef inline bint has(self, NodeId node) except -1 nogil:
        return self.nodes.find(node) == node

    cdef int start_table(self, Table* table, NodeId node, uint32_t wanted, uint32_t settled) except -1 nogil
