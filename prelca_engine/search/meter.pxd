from libc.stdint cimport uint64_t


cdef class Meter:
    cdef public uint64_t postings, blocks
    cdef long credit  # work that may be done before the next look at the clock
    cdef double timeout, deadline, next_signals

    cdef int look(self) except -1 nogil


cdef inline int spend(Meter meter, size_t work) except -1 nogil:
    meter.credit -= work
    return meter.look() if meter.credit < 0 else 0
