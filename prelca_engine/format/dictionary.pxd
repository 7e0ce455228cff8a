# A page of the dictionary: terms in byte order, each front-coded against the last.
#
# An entry is varints for the shared and the remaining size, the rest of the term, varints for the
# number of postings and the size of the inline block, and that block. A term with postings and no
# inline block has a B+-tree of its own.
#
# A term is a token, or a marker byte and a local name. A name's postings are stored once, and each
# of its tokens has a link to them: the term `token, LINK, marker, name`, with no postings.

from libc.stdint cimport uint8_t, uint64_t

from prelca_engine.format.buffers cimport Buffer


cdef enum:
    LINK = 0
    ELEMENT_NAME = 1
    SILENT_NAME = 2  # of an element that `within` finds and keywords do not
    ATTRIBUTE_NAME = 3


cdef class PageWriter:
    cdef Buffer data, last, key

    cdef int add(self, const Buffer* term, uint64_t count, const Buffer* inline) except -1 nogil
    cdef tuple finish(self)
