"""The encoder and the decoders of the dictionary's blocks. The layout is in dictionary.pxd."""

cimport cython
from libc.string cimport memchr

from prelca_engine.format.common.arrays cimport append, bytes_held, release_items, reserve_items
from prelca_engine.format.common.buffers cimport (
    Key, Reader, as_bytes, compare, drained, key_of, malformed, put, put_byte, put_varint, reader_over,
    release, shared_prefix, take_varint,
)
from prelca_engine.format.lists.postings cimport PostingList
from prelca_engine.format.tree.skeleton cimport MAX_CERTAIN_DEPTH

LINK_MARK = bytes([LINK])
ELEMENT_MARK = bytes([ELEMENT_NAME])
LAYOUT_MARK = bytes([LAYOUT_NAME])
ATTRIBUTE_MARK = bytes([ATTRIBUTE_NAME])
FIRST_TOKEN = bytes([ATTRIBUTE_NAME + 1])  # a key above every name, and not above any token
AFTER_TERMS = bytes([END_OF_TERM])  # after a prefix, it makes a key above all terms that start so


@cython.final
cdef class DictionaryWriter:
    """The encoder of the dictionary's blocks, which is given the terms in byte order."""

    def __dealloc__(self):
        release(&self.shared)
        release(&self.rests)
        release(&self.sizes)
        release(&self.nodes)
        release(&self.positions)
        release(&self.word_sizes)
        release(&self.words)
        release(&self.last)
        release(&self.key)

    cdef int add(self, const Buffer* term, uint64_t postings, const Buffer* nodes,
                 const Buffer* positions, const Buffer* words, int certain_depth) except -1 nogil:
        """Appends a term and its list of postings to the dictionary's current block.

        `postings` is their count. For a long list, `nodes` has the last node of each of its blocks,
        `positions` is NULL and `words` is empty.
        """
        cdef size_t shared = shared_prefix(&self.last, term.data, term.size)
        if self.shared.size == 0:
            # A block's key is the shortest that is above the block before, so that a huge token
            # does not swell the keys.
            self.key.size = 0
            put(&self.key, term.data, shared + 1 if self.last.size else 0)
            shared = 0
        shared = min(shared, <size_t>MOST_SHARED)
        put_byte(&self.shared, shared)
        put(&self.rests, term.data + shared, term.size - shared)
        put_byte(&self.rests, END_OF_TERM)
        put_varint(&self.sizes, postings)
        put_varint(&self.sizes, nodes.size << 1 | (positions == NULL))
        put_varint(&self.sizes, certain_depth if positions == NULL else positions.size)
        put(&self.nodes, nodes.data, nodes.size)
        if positions != NULL:
            put(&self.positions, positions.data, positions.size)
        put_varint(&self.word_sizes, words.size)
        put(&self.words, words.data, words.size)
        self.last.size = shared
        return put(&self.last, term.data + shared, term.size - shared)

    cdef size_t size(self) noexcept nogil:
        return self.rests.size + self.sizes.size + self.nodes.size + self.positions.size

    cdef tuple finish(self):
        """Ends a block of the dictionary, and returns (key, terms' columns, lists' columns).

        The columns are tuples of bytes, for Terms and ShortLists. The key is not above the block's
        first term.
        """
        words = drained(&self.word_sizes), drained(&self.words)
        return (
            drained(&self.key),
            (drained(&self.shared), drained(&self.rests)),
            (drained(&self.sizes), drained(&self.nodes), drained(&self.positions))
            + words * bool(words[1]),
        )


@cython.final
cdef class Terms:
    """The terms of one block of the dictionary, in byte order."""

    def __cinit__(self, bytes shared not None, bytes rests not None):
        cdef const uint8_t* start = rests
        cdef const uint8_t* end
        cdef uint32_t at = 0
        cdef size_t i, size = 0
        self.columns, self.count = (shared, rests), len(shared)
        self.shared = shared
        self.rests = rests
        reserve_items(&self.starts, self.count + 1)
        for i in range(self.count):
            append(&self.starts, at)
            end = <const uint8_t*>memchr(start + at, END_OF_TERM, len(rests) - at)
            if end == NULL or end == start + at or <uint8_t>shared[i] > size:
                malformed()
            size, at = <uint8_t>shared[i] + end - start - at, end + 1 - start
        append(&self.starts, at)

    def __dealloc__(self):
        release_items(&self.starts)

    @property
    def nbytes(self):
        """The bytes of memory that this block holds."""
        return 5 * self.count + len(self.columns[1])

    cdef int spell(self, size_t at, Buffer* term) except -1 nogil:
        """Writes the term at index `at` into `term`, which must hold the term before it."""
        cdef const uint32_t* starts = self.starts.items + at
        term.size = self.shared[at]
        return put(term, self.rests + starts[0], starts[1] - starts[0] - 1)

    def between(self, bytes start not None, bytes stop not None, bint spelled=True):
        """Returns a list of (index, term) for the block's terms from `start` up to `stop`.

        If `spelled` is false, it returns only the range of their indexes.
        """
        cdef Key low = key_of(start, len(start)), high = key_of(stop, len(stop)), key
        cdef Buffer term = Buffer(NULL, 0, 0)
        cdef size_t at = 0, first = 0
        found = []
        try:
            while at < self.count:
                self.spell(at, &term)
                key = key_of(term.data, term.size)
                if compare(&key, &high) >= 0:
                    break
                if compare(&key, &low) < 0:
                    first = at + 1
                elif spelled:
                    found.append((at, as_bytes(term.data, term.size)))
                at += 1
        finally:
            release(&term)
        return found if spelled else range(first, at)

    def term(self, size_t at):
        cdef const uint8_t* shared = self.shared
        cdef const uint32_t* starts = self.starts.items
        if at >= self.count:
            malformed()
        term, lacking = self.rests[starts[at] : starts[at + 1] - 1], shared[at]
        while lacking:
            at -= 1
            if shared[at] < lacking:
                term = self.rests[starts[at] : starts[at] + lacking - shared[at]] + term
                lacking = shared[at]
        return term


@cython.final
cdef class ShortLists:
    """The postings in one block of the dictionary: short lists whole, and long lists' bounds."""

    def __cinit__(self, bytes sizes not None, bytes nodes not None, bytes positions not None,
                  bytes word_sizes not None=b"", bytes words not None=b""):
        cdef Reader reader = reader_over(sizes, len(sizes))
        cdef Reader word_reader = reader_over(word_sizes, len(word_sizes))
        cdef Extent extent = Extent(0, 0, 0, 0, 0)
        cdef uint64_t node_bytes, last, word_bytes = 0
        self.nodes, self.positions, self.words = nodes, positions, words
        while reader.at < reader.end:
            take_varint(&reader, &extent.postings)
            take_varint(&reader, &node_bytes)
            take_varint(&reader, &last)
            extent.certain_depth = min(last, <uint64_t>MAX_CERTAIN_DEPTH) if node_bytes & 1 else -1
            append(&self.extents, extent)
            last = 0 if node_bytes & 1 else last
            if words:
                take_varint(&word_reader, &word_bytes)
            if (extent.nodes + (node_bytes >> 1) > len(nodes) or extent.words + word_bytes > len(words)
                    or extent.positions + last > len(positions)):
                malformed()
            extent.nodes += node_bytes >> 1
            extent.positions += last
            extent.words += word_bytes
            self.count += 1
        append(&self.extents, extent)

    def __dealloc__(self):
        release_items(&self.extents)

    @property
    def nbytes(self):
        """The bytes of memory that this block holds."""
        return bytes_held(&self.extents) + len(self.nodes) + len(self.positions) + len(self.words)

    def entry(self, size_t at, bytes term not None):
        """Returns the PostingList of `term`, which is at index `at` in the block."""
        if at >= self.count:
            malformed()
        cdef const Extent* own = self.extents.items + at
        nodes = self.nodes[own.nodes : own[1].nodes]
        if own.certain_depth >= 0:
            return PostingList(term, own.postings, own.certain_depth, nodes)
        positions = self.positions[own.positions : own[1].positions]
        words = self.words[own.words : own[1].words]
        return PostingList(term, own.postings, MAX_CERTAIN_DEPTH, b"", (nodes, positions, words))
