from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.fields.weighing cimport Weighing


cdef class Weigher(Weighing):
    cdef int weigh(self, NodeId hit) except -1 nogil
