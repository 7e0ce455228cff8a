"""Lists of postings, and their blocks. The layout is in postings.pxd."""

cimport cython

from prelca_engine.format.common.arrays cimport append, bytes_held, release_items, reserve_items, shrink_items
from prelca_engine.format.common.buffers cimport as_bytes, malformed, release
from prelca_engine.format.tree.skeleton cimport END


cdef size_t read_numbers(bytes column, Numbers* out) except? 0:
    """Decodes a `nodes` column into its distinct node numbers in `out`, and returns their count."""
    cdef Reader reader = reader_over(column, len(column))
    cdef uint64_t distance, after = 0
    cdef size_t count = 0
    reserve_items(out, len(column))
    cdef NodeId* numbers = out.items
    while reader.at < reader.end:
        distance = take_short(&reader)
        after += distance
        if not 0 < after <= END:
            malformed()
        numbers[count] = after - 1
        count += distance > 0
    out.count = count
    return count


cdef int find_positions(Block block, bytes nodes) except -1:
    """Finds where each node's positions start. `nodes` is the block's column of that name."""
    cdef Reader rows = reader_over(nodes, len(nodes))
    cdef Reader reader = reader_over(block.positions.data, block.positions.size)
    cdef size_t count = 0
    reserve_items(&block.position_starts, block.count + 1)
    cdef uint32_t* starts = block.position_starts.items
    while rows.at < rows.end:
        if take_short(&rows):
            starts[count] = (reader.at - block.positions.data) << 1
            count += 1
        else:
            starts[count - 1] |= 1
        if take_short(&reader) & 1:
            take_short(&reader)
    starts[count] = (reader.at - block.positions.data) << 1
    return 0


cdef int find_words(Block block) except -1:
    cdef Reader reader = reader_over(block.words.data, block.words.size)
    cdef OcrWord word
    cdef size_t at
    reserve_items(&block.word_starts, block.count)
    for at in range(block.count):
        append(&block.word_starts, <uint32_t>(reader.at - block.words.data))
        take_word(&reader, &word, block.nodes.items[at])
    return 0


@cython.final
cdef class Block:
    """A decoded block of postings: its nodes and, if given, their positions and OCR words."""

    def __cinit__(self, bytes nodes not None, bytes positions=None, bytes words=None):
        self.count = read_numbers(nodes, &self.nodes)
        if self.count == 0:
            malformed()
        shrink_items(&self.nodes)
        if positions is None:
            return
        self.held_positions, self.positions = positions, Text(positions, len(positions))
        find_positions(self, nodes)
        if words:
            self.held_words, self.words = words, Text(words, len(words))
            if self.words.size != self.count:
                find_words(self)

    def __dealloc__(self):
        release_items(&self.nodes)
        release_items(&self.position_starts)
        release_items(&self.word_starts)

    @property
    def nbytes(self):
        """The bytes of memory that this block holds."""
        return (bytes_held(&self.nodes) + bytes_held(&self.position_starts) + bytes_held(&self.word_starts)
                + self.positions.size + self.words.size)

    def word(self, size_t at):
        """Returns (probability, OCR word's node number) for the posting at index `at`.

        It returns None if the posting is not OCR output, or the block was decoded without `words`.
        """
        cdef OcrWord word
        if at < self.count and read_ocr_word(self, at, &word):
            return word.probability, word.node

    def node(self, size_t at):
        if at >= self.count:
            raise IndexError(at)
        return self.nodes.items[at]


@cython.final
@cython.no_gc_clear
cdef class PostingList:
    """A term's list of postings, as the dictionary describes it.

    `certain_depth` is the highest among the list's nodes and their ancestors (see
    ../tree/skeleton.pxd). A short list carries its one block's `columns`. A long list has `lasts`,
    the last node of each block.
    """

    def __cinit__(self, bytes term, uint64_t postings, int certain_depth, bytes lasts, columns=None):
        self.term, self.postings, self.columns = term, postings, columns
        self.certain_depth = certain_depth
        if lasts:
            self.blocks = read_numbers(lasts, &self.lasts)
        elif postings:
            self.blocks = 1
            append(&self.lasts, END - 1)
        self.cached = CachedBlocks(2 * self.blocks)

    def __dealloc__(self):
        release_items(&self.lasts)

    @property
    def nbytes(self):
        return 300 + len(self.term) + 40 * self.blocks + sum(map(len, self.columns or ()))

    def last(self, size_t block):
        """Returns the last node number in one block of the list; for a short list, END - 1."""
        if block >= self.blocks:
            raise IndexError(block)
        return self.lasts.items[block]


def column_of(numbers):
    """Encodes rising node numbers as a block's `nodes` column."""
    cdef BlockWriter writer = BlockWriter()
    for number in numbers:
        writer.add(number, NULL)
    return writer.finish()[1]


@cython.final
cdef class BlockWriter:
    """The encoder of blocks of postings, which is given a term's occurrences in document order."""

    def __dealloc__(self):
        release(&self.nodes)
        release(&self.positions)

    cdef int add(self, NodeId node, const Position* position) except -1 nogil:
        put_varint(&self.nodes, node - self.last if self.nodes.size else <uint64_t>node + 1)
        self.last = node
        return 0 if position == NULL else put_position(&self.positions, position[0])

    cdef tuple finish(self):
        """Ends a block of postings, and returns (last node, `nodes` column, `positions` column).

        The next occurrence starts a new block.
        """
        block = (self.last, as_bytes(self.nodes.data, self.nodes.size),
                 as_bytes(self.positions.data, self.positions.size))
        self.nodes.size = self.positions.size = 0
        return block
