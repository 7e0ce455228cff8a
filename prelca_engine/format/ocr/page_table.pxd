# The page table: the record table (see ../record_table.pxd) of a segment's OCR pages.
#
# A page is certain, has no ordinary ancestor and is not detailed, so a block needs only two parts.
# It has as many pages as a block of the skeleton has nodes.
#   rows   for each page, as varints: how far its node is from the end of the page before, or from
#          0; its count of nodes; and its count of tokens
#   codes  as for records. Format 3 lacks this part

from libc.stdint cimport uint32_t

from prelca_engine.format.common.buffers cimport Buffer, Text
from prelca_engine.format.tree.skeleton cimport NodeId


cdef class PageTableWriter:
    cdef Buffer rows, codes
    cdef size_t count, most_rows
    cdef NodeId last_end
    cdef list blocks

    # Adds the next page, given its node, its end, its count of tokens and its pDewey code.
    cdef int add(self, NodeId node, NodeId end, uint32_t length, Text code) except -1 nogil
