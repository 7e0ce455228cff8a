"""The encoder and the decoder of the page table. The layout is in page_table.pxd."""

cimport cython
from libc.stdint cimport UINT32_MAX, uint64_t

from prelca_engine.format.common.arrays cimport append
from prelca_engine.format.common.buffers cimport (
    Reader, drained, malformed, put, put_varint, reader_over, release, take_number,
)
from prelca_engine.format.record_table cimport Record, RecordsBlock
from prelca_engine.format.tree.skeleton cimport END

from prelca_engine.format.common.packing import after, unpack


cdef int end_block(PageTableWriter writer) except -1 with gil:
    writer.blocks.append((writer.last_end, (drained(&writer.rows), drained(&writer.codes))))
    writer.count = 0
    return 0


@cython.final
cdef class PageTableWriter:
    """The encoder of a segment's page table, in blocks of up to `most_rows` pages."""

    def __cinit__(self, size_t most_rows):
        self.most_rows, self.blocks = most_rows, []

    def __dealloc__(self):
        release(&self.rows)
        release(&self.codes)

    cdef int add(self, NodeId node, NodeId end, uint32_t length, Text code) except -1 nogil:
        put_varint(&self.rows, node - (self.last_end if self.count else 0))
        put_varint(&self.rows, end - node)
        put_varint(&self.rows, length)
        put_varint(&self.codes, code.size)
        put(&self.codes, code.data, code.size)
        self.last_end = end
        self.count += 1
        return end_block(self) if self.count == self.most_rows else 0

    def finish(self):
        """Returns a list of (where it ends, its two parts) for all the blocks."""
        if self.count:
            end_block(self)
        return self.blocks


def pages_block(bytes stored not None):
    """Decodes a block of the page table, as it is stored."""
    cdef bytes rows = unpack(stored, 1)[0]
    cdef RecordsBlock block = RecordsBlock()
    cdef Reader reader = reader_over(rows, len(rows))
    cdef Record page = Record(0, 0, 0, 0, 0, 0, 0, 0, False, 1)
    cdef uint64_t end = 0, nodes
    while reader.at < reader.end:
        end += take_number(&reader, END)
        nodes = take_number(&reader, END)
        page.node, page.end, end = end, end + nodes, end + nodes
        page.length = take_number(&reader, UINT32_MAX)
        if nodes == 0 or end >= END:
            malformed()
        append(&block.rows.records, page)
    block.packed_codes = after(stored, 1)
    block.finish()
    return block
