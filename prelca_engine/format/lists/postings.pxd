# A block of postings has two columns of varints, with a row for each occurrence in document order.
#
#   nodes      how far the node's number is from the last one; in the first row, from -1
#   positions  for a token, its edge in the lattice (see ../text/tokens.pxd): start << 1, or else
#              start << 1 | 1 and then (stop - start) << 1 | whether it is a part of a hyphenated
#              word. A name has no position
#
# A node's occurrences stay in one block. The vertices of OCR output count through its page.
#
# A block with a token of OCR output has a third column, so that a search of pages needs no skeleton.
#
#   words      for each node, NO_WORD if it is no OCR word. Else its probability (see
#              ../tree/pdewey.pxd), or CERTAIN. If its word has further tokens or readings, SHARED
#              and a varint come first: how far the node is from its MUX, or 0

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from prelca_engine.format.common.arrays cimport Numbers, append, sort_items
from prelca_engine.format.common.buffers cimport (
    MAX_VARINT_BYTES, VARINT_BITS, VARINT_MORE, Buffer, Reader, Text, malformed, put_byte, put_varint,
    reader_over, reserve, take, take_varint,
)
from prelca_engine.format.common.cached_blocks cimport CachedBlocks
from prelca_engine.format.tree.pdewey cimport MAX_PROBABILITY_BYTES, read_probability, write_probability
from prelca_engine.format.tree.skeleton cimport NodeId


cdef enum:
    MAX_OCCURRENCE = 4 * MAX_VARINT_BYTES + 1 + MAX_PROBABILITY_BYTES

cdef enum:  # no encoded probability starts with these bytes
    NO_WORD = 0xFC
    CERTAIN = 0xFD
    SHARED = 0xFE


cdef struct OcrWord:  # the OCR word that a posting is in
    double probability  # the probability of the posting's node; 0 if the node is not OCR output
    NodeId node  # the word's node: the posting's own node, or its MUX
    bint is_shared  # the word has another token or reading, so that two terms may depend on it


cdef struct Position:
    uint32_t start, stop
    bint is_part  # the token is a part of a hyphenated word


cdef struct Positions:
    Position* items
    size_t count, capacity


cdef class Block:
    # A block is decoded and checked once, and immutable afterwards, so that threads can share it.
    cdef Numbers nodes
    # If the positions were asked for, they and the OCR words stay encoded, since a search needs few.
    cdef bytes held_positions, held_words
    cdef Text positions, words
    # Where each node's positions start, doubled, and plus 1 if it has several; and then their end
    cdef Numbers position_starts
    cdef Numbers word_starts  # where each node's word starts; empty if each has just one byte
    cdef readonly size_t count


cdef class PostingList:
    cdef readonly bytes term
    cdef readonly uint64_t postings
    cdef readonly int certain_depth
    cdef readonly object columns
    cdef Numbers lasts  # the last node of each block
    cdef readonly size_t blocks
    cdef CachedBlocks cached  # block n is in slot 2n, and with its positions in slot 2n + 1


cdef class BlockWriter:
    cdef Buffer nodes, positions
    cdef NodeId last

    cdef int add(self, NodeId node, const Position* position) except -1 nogil
    cdef tuple finish(self)


cdef inline long long take_short(Reader* reader) except -1 nogil:
    # Returns the next varint, with no branch on whether it has one byte or two, which is random.
    cdef uint64_t value, more
    if reader.end - reader.at < 2 or reader.at[0] & reader.at[1] & VARINT_MORE:
        take_varint(reader, &value)
        return value
    more = reader.at[0] >> VARINT_BITS
    value = reader.at[0] & ~VARINT_MORE | (reader.at[1] << VARINT_BITS) * more
    reader.at += 1 + more
    return value


cdef inline int put_position(Buffer* out, Position position) except -1 nogil:
    cdef bint long_edge = position.stop != position.start + 1 or position.is_part
    put_varint(out, <uint64_t>position.start << 1 | long_edge)
    cdef uint64_t length = <uint32_t>(position.stop - position.start)
    return put_varint(out, length << 1 | position.is_part) if long_edge else 0


cdef inline int take_position(Reader* reader, Position* position) except -1 nogil:
    cdef uint64_t start = take_short(reader), length = 1 << 1
    if start & 1:
        take_varint(reader, &length)
    position[0] = Position(start >> 1, (start >> 1) + (length >> 1), length & 1)
    return 0


cdef inline int put_word(Buffer* out, const OcrWord* word, NodeId node) except -1 nogil:
    if word.is_shared:
        put_byte(out, SHARED)
        put_varint(out, node - word.node)
    if word.probability == 1:
        return put_byte(out, CERTAIN)
    reserve(out, MAX_PROBABILITY_BYTES)
    out.size += write_probability(out.data + out.size, word.probability)
    return 0


cdef inline int take_word(Reader* reader, OcrWord* word, NodeId node) except -1 nogil:
    cdef uint64_t distance = 0
    cdef uint8_t first = take(reader, 1)[0]
    word.is_shared = first == SHARED
    if word.is_shared:
        take_varint(reader, &distance)
        first = take(reader, 1)[0]
    if distance > node:
        malformed()
    word.node, word.probability = node - distance, first == CERTAIN
    if first == CERTAIN or first == NO_WORD:
        return 0
    reader.at -= 1
    return read_probability(reader, &word.probability)


cdef inline int read_positions(Block block, size_t at, Positions* out) except -1 nogil:
    # Appends the positions of the block's node at an index. The block must have positions.
    cdef const uint32_t* starts = block.position_starts.items + at
    cdef Reader reader = Reader(block.positions.data + (starts[0] >> 1),
                                block.positions.data + block.positions.size)
    cdef Position position
    while reader.at < block.positions.data + (starts[1] >> 1):
        take_position(&reader, &position)
        append(out, position)
    return 0


cdef inline bint read_ocr_word(Block block, size_t at, OcrWord* word) except -1 nogil:
    # Reads the OCR word of the block's node at an index, and says whether the block has one for it.
    if not block.words.size:
        return False
    cdef size_t start = block.word_starts.items[at] if block.word_starts.count else at
    cdef Reader reader = reader_over(block.words.data + start, block.words.size - start)
    take_word(&reader, word, block.nodes.items[at])
    return word.probability > 0


cdef inline int by_start(const Position* a, const Position* b) noexcept nogil:
    return (a.start > b.start) - (a.start < b.start)


cdef inline size_t distinct_starts(Positions* positions) noexcept nogil:
    # Counts the occurrences among a node's positions, which it may sort. Several forms of one word
    # are one occurrence. A name has no position, and counts as one occurrence too.
    cdef size_t count = 1, i
    for i in range(1, positions.count):
        if positions.items[i].start < positions.items[i - 1].start:
            sort_items(positions, by_start)
            return distinct_starts(positions)
        count += positions.items[i].start != positions.items[i - 1].start
    return count
