"""Pages of the dictionary, encoded and decoded. The layout is in dictionary.pxd."""

from prelca_engine.format.buffers cimport (
    Key, Reader, as_bytes, compare, key_of, malformed, put, put_varint, reader_over, release,
    shared_prefix, take, take_varint,
)

LINK_MARK = bytes([LINK])
ELEMENT_MARK = bytes([ELEMENT_NAME])
SILENT_MARK = bytes([SILENT_NAME])
FIRST_TOKEN = bytes([ATTRIBUTE_NAME + 1])


cdef class PageWriter:
    def __dealloc__(self):
        release(&self.data)
        release(&self.last)
        release(&self.key)

    cdef int add(self, const Buffer* term, uint64_t count, const Buffer* inline) except -1 nogil:
        cdef size_t shared = shared_prefix(&self.last, term.data, term.size)
        if self.data.size == 0:
            # The shortest key above the page before: a huge token must not swell the tree.
            self.key.size = 0
            put(&self.key, term.data, shared + 1 if self.last.size else 0)
            shared = 0
        put_varint(&self.data, shared)
        put_varint(&self.data, term.size - shared)
        put(&self.data, term.data + shared, term.size - shared)
        put_varint(&self.data, count)
        put_varint(&self.data, inline.size)
        put(&self.data, inline.data, inline.size)
        self.last.size = shared
        return put(&self.last, term.data + shared, term.size - shared)

    cdef tuple finish(self):
        """The page's key, which is not above its first term, and its bytes."""
        page = as_bytes(self.key.data, self.key.size), as_bytes(self.data.data, self.data.size)
        self.data.size = 0
        return page


def read_page(bytes page not None, bytes start not None, bytes stop not None):
    """(term, postings, inline block) for the page's terms from `start` up to `stop`."""
    cdef Reader reader = reader_over(page, len(page))
    cdef Key low = key_of(start, len(start)), high = key_of(stop, len(stop)), key
    cdef Buffer term = Buffer(NULL, 0, 0)
    cdef uint64_t shared, size, count
    cdef const uint8_t* inline
    found = []
    try:
        while reader.at < reader.end:
            take_varint(&reader, &shared)
            take_varint(&reader, &size)
            if shared > term.size or size == 0:
                malformed()
            term.size = shared
            put(&term, take(&reader, size), size)
            take_varint(&reader, &count)
            take_varint(&reader, &size)
            inline = take(&reader, size)
            key = key_of(term.data, term.size)
            if compare(&key, &high) >= 0:
                break
            if compare(&key, &low) >= 0:
                found.append((as_bytes(term.data, term.size), count, as_bytes(inline, size)))
    finally:
        release(&term)
    return found
