"""Reads the skeleton. The layout is in skeleton.pxd."""

cimport cython
from libc.string cimport memset

from prelca_engine.format.common.arrays cimport append, bytes_held, first_from, release_items, reserve_items
from prelca_engine.format.common.buffers cimport (
    Reader, as_bytes, malformed, reader_over, release, reserve, scattered, take, take_number,
)
from prelca_engine.format.tree.nodes cimport ATTRIBUTE, ELEMENT, IND_NODE, KIND_MASK
from prelca_engine.format.tree.pdewey cimport (
    IND, MAX_CODE, MAX_DEPTH, MAX_ORDINAL_BITS, MUX, ORDINARY, read_big_endian, read_probability,
    write_step,
)
from prelca_engine.format.common.cached_blocks cimport unpin

# A decoded node has a link of 32 bits, with these fields, and a value of 16.
cdef enum:
    OFFSET_MASK = (1 << MAX_BLOCK_BITS) - 1  # the parent's offset; if OUTER, an `inherited` index
    LAST_SHIFT = MAX_BLOCK_BITS  # the last descendant's offset; if FAR, an index of `far`
    KIND_SHIFT = 2 * MAX_BLOCK_BITS
    OUTER = 1 << KIND_SHIFT + 3  # the node's parent is in an earlier block
    FAR = OUTER << 1  # the node's subtree ends in a later block
    CERTAIN = OUTER << 2  # the value is the certain depth; if not set, an index of `probabilities`
    NUMBERED = OUTER << 3  # the node's ordinal is in `numbered`

cdef enum:
    ZONE = 64  # the highest certain depth is kept for each run of this many nodes
    RECENT_BITS = 9
    MAX_ORDINAL_DIGITS = 16  # the most characters of an ordinal as text, with its dot


cdef struct Open:  # a node that is still open while a block is decoded
    int offset  # the node's offset in the block, or -1 if it is in an earlier block
    int certain_depth  # how many ordinary nodes its path has, or -1 if the node may be absent


cdef inline int certain_depth_of(int above, int kind, double probability) noexcept nogil:
    """Returns how many ordinary nodes are on a node's path, or -1 if the node is not certain.

    `above` is the same number for its parent.
    """
    return -1 if above < 0 or probability < 1 else above + (kind != IND_NODE and kind != MUX_NODE)


cdef int read_inherited(SkeletonBlock block, Reader* ends, Reader* values,
                        Open* opened) except -1 nogil:
    """Decodes the ancestors of a block's first node, and returns how many there are."""
    cdef size_t depth = take_number(values, MAX_DEPTH), i
    reserve_items(&block.inherited, depth + 1)
    cdef Ancestor* inherited = block.inherited.items
    inherited[0] = Ancestor(NodeInfo(0, END, IND_NODE, 1), 0, 0, 0)
    opened[0] = Open(-1, 0)
    for i in range(1, depth + 1):
        inherited[i] = inherited[0]
        inherited[i].info.end = read_big_endian(take(ends, sizeof(NodeId)), sizeof(NodeId))
        inherited[i].info.node = take_number(values, END)
        inherited[i].info.kind = take_number(values, LAYOUT_ELEMENT)
        inherited[i - 1].before = inherited[i].ordinal = take_number(values, 1ULL << MAX_ORDINAL_BITS)
        if take(values, 1)[0]:
            read_probability(values, &inherited[i].info.probability)
        opened[i] = Open(-1, certain_depth_of(opened[i - 1].certain_depth, inherited[i].info.kind,
                                              inherited[i].info.probability))
    inherited[depth].before = take_number(values, 1ULL << MAX_ORDINAL_BITS)
    for i in range(depth + 1):
        inherited[i].first = END
    return depth


cdef int read_nodes(SkeletonBlock block, const uint8_t* shapes, Reader* ends,
                    Reader* values) except -1 nogil:
    """Decodes a skeleton block's columns into each node's parent, end, kind and probability."""
    cdef Open[MAX_STEPS + 1] opened
    cdef uint16_t[1 << RECENT_BITS] recent  # indexes of `probabilities`, by their hashes
    cdef int depth = read_inherited(block, ends, values, opened), kind, certain_depth, level
    cdef uint32_t* links = block.links.items
    cdef uint16_t* value = block.values.items
    cdef Ancestor* inherited = block.inherited.items
    cdef uint8_t* zone_depths = block.zone_depths.data
    cdef uint32_t offset, link
    cdef uint64_t closes, slot
    cdef double probability = 1
    cdef Numbered numbered
    cdef NodeId end
    memset(recent, 0, sizeof(recent))
    append(&block.probabilities, probability)
    for offset in range(block.count):
        kind, closes = shapes[offset] & KIND_MASK, shapes[offset] >> CLOSES_SHIFT
        if closes == MANY_CLOSES:
            closes += take_number(values, MAX_DEPTH)
        if closes > <uint64_t>depth or kind < ATTRIBUTE:
            malformed()
        while closes:
            if opened[depth].offset >= 0:
                links[opened[depth].offset] |= offset - 1 << LAST_SHIFT
            depth, closes = depth - 1, closes - 1
        link = kind << KIND_SHIFT
        if opened[depth].offset < 0:
            link |= OUTER | depth
            inherited[depth].first = min(inherited[depth].first, offset)
            append(&block.outer, offset)
        else:
            link |= opened[depth].offset
        if shapes[offset] & SHAPE_NUMBERED:
            link |= NUMBERED
            numbered = Numbered(offset, take_number(values, 1ULL << MAX_ORDINAL_BITS))
            append(&block.numbered, numbered)
        probability, value[offset] = 1, 0
        if shapes[offset] & SHAPE_UNCERTAIN:
            read_probability(values, &probability)
            slot = scattered(<uint64_t>(probability * 1e15)) >> 64 - RECENT_BITS
            if block.probabilities.items[recent[slot]] != probability:
                recent[slot] = block.probabilities.count
                append(&block.probabilities, probability)
            value[offset] = recent[slot]
        certain_depth = certain_depth_of(opened[depth].certain_depth, kind, probability)
        if certain_depth >= 0:
            link |= CERTAIN
            if certain_depth > opened[depth].certain_depth:  # the node is ordinary
                value[offset] = min(certain_depth, MAX_CERTAIN_DEPTH)
            else:
                value[offset] = 0
            zone_depths[offset // ZONE] = max(zone_depths[offset // ZONE], value[offset])
        if kind >= ELEMENT:
            if depth == MAX_DEPTH:
                malformed()
            depth += 1
            opened[depth] = Open(offset, certain_depth)
        else:
            link |= offset << LAST_SHIFT
        links[offset] = link
    for level in range(1, depth + 1):
        if opened[level].offset >= 0:
            links[opened[level].offset] |= FAR | block.far.count << LAST_SHIFT
            end = read_big_endian(take(ends, sizeof(NodeId)), sizeof(NodeId))
            append(&block.far, end)
    return 0


@cython.final
cdef class SkeletonBlock:
    """One block of the skeleton, decoded and checked.

    It never changes afterwards, so that threads can share it.
    """

    def __cinit__(self, bytes ends not None, bytes shapes not None, bytes values not None):
        cdef Reader end_reader = reader_over(ends, len(ends))
        cdef Reader value_reader = reader_over(values, len(values))
        cdef const uint8_t* shape = shapes
        if not 0 < len(shapes) <= 1 << MAX_BLOCK_BITS:
            malformed()
        self.count = len(shapes)
        reserve_items(&self.links, self.count)
        reserve_items(&self.values, self.count)
        reserve(&self.zone_depths, self.count // ZONE + 1)
        memset(self.zone_depths.data, 0, self.count // ZONE + 1)
        read_nodes(self, shape, &end_reader, &value_reader)

    def __dealloc__(self):
        release_items(&self.inherited)
        release_items(&self.links)
        release_items(&self.values)
        release_items(&self.probabilities)
        release_items(&self.far)
        release_items(&self.numbered)
        release_items(&self.outer)
        release(&self.zone_depths)

    @property
    def nbytes(self):
        """Returns how many bytes of memory the block holds."""
        return (bytes_held(&self.inherited) + bytes_held(&self.links) + bytes_held(&self.values)
                + bytes_held(&self.probabilities) + bytes_held(&self.numbered)
                + bytes_held(&self.outer))


@cython.final
@cython.no_gc_clear
cdef class Skeleton:
    """The parents, types and probabilities of a segment's nodes, in blocks that threads share.

    It is made from SkeletonWriter's `summary`, and read through a SkeletonReader.
    """

    def __cinit__(self, dict summary not None):
        self.count, self.bits = summary["nodes"], summary["bits"]
        self.certainty_is_exact = summary["exact"]
        self.held = summary["surest"]
        self.block_depths = self.held
        self.max_certain_depth = max(self.held, default=0)
        if not 0 <= self.bits <= MAX_BLOCK_BITS or self.count == END:
            malformed()
        self.cached = CachedBlocks((<size_t>self.count + (1 << self.bits) - 1) >> self.bits)
        if len(self.held) != self.cached.count:
            malformed()
        for level, size in enumerate(summary["widest"][: MAX_STEPS + 1]):
            self.max_subtree[level] = size


@cython.final
@cython.no_gc_clear
cdef class SkeletonReader:
    """One thread's reader of a skeleton's nodes.

    `check` goes to the loader's function, which calls it before it reads a block.
    """

    def __cinit__(self, Skeleton skeleton not None, tuple loader not None, check=None):
        self.shared, self.loader, self.check, self.focus = skeleton, loader, check, END

    def __dealloc__(self):
        unpin(self.slot)

    cdef void restart(self, Skeleton skeleton, tuple loader) noexcept:
        """Moves the reader to another skeleton, whose blocks the same loader must give."""
        unpin(self.slot)
        self.slot, self.count, self.focus = NULL, 0, END
        self.shared, self.loader = skeleton, loader

    cdef int turn_to(self, NodeId node) except -1 nogil:
        """Loads the skeleton's block that has this node, unless that is the current block."""
        cdef size_t at = node >> self.shared.bits
        if node - self.base < self.count:
            return 0
        unpin(self.slot)
        self.slot, self.count, self.focus = NULL, 0, END
        self.block = self.shared.cached.pin(at, <PyObject*>self.loader, <PyObject*>self.check)
        self.slot = self.shared.cached.slots + at
        self.base = at << self.shared.bits
        if (<SkeletonBlock>self.block).count != min(self.shared.count - self.base,
                                                    1U << self.shared.bits):
            malformed()
        self.count = (<SkeletonBlock>self.block).count
        self.links = (<SkeletonBlock>self.block).links.items
        self.values = (<SkeletonBlock>self.block).values.items
        self.probabilities = (<SkeletonBlock>self.block).probabilities.items
        self.far = (<SkeletonBlock>self.block).far.items
        self.inherited = (<SkeletonBlock>self.block).inherited.items
        return 0 if node - self.base < self.count else malformed()

    cdef int path_to(self, NodeId node) except -1 nogil:
        """Finds a node's path from the root, and returns its count of nodes, the node included.

        The reader keeps the path, for `ordinal`.
        """
        cdef uint32_t offset
        cdef int count = 1
        if node != self.focus or node == END:
            self.turn_to(node)
            offset = self.chain[0] = node - self.base
            while not self.links[offset] & OUTER:
                offset = self.chain[count] = self.links[offset] & OFFSET_MASK
                count += 1
            self.focus, self.outer = node, self.links[offset] & OFFSET_MASK
            self.steps = self.outer + count
        return self.steps

    cdef int read_ancestor(self, NodeId node, int depth, NodeInfo* info) except -1 nogil:
        """Fills `info` with the node's ancestor at a depth, or with the node at its own depth.

        A root has depth 0.
        """
        if depth >= self.path_to(node):
            malformed()
        if depth < self.outer:
            info[0] = self.inherited[depth + 1].info
        else:
            self.read_node(self.base + self.chain[self.steps - 1 - depth], info)
        return 0 if info.node <= node < info.end else malformed()

    cdef int read_node(self, NodeId node, NodeInfo* info) except -1 nogil:
        """Fills `info` with a node's number, end, kind and probability."""
        self.turn_to(node)
        cdef uint32_t link = self.links[node - self.base], last = link >> LAST_SHIFT & OFFSET_MASK
        info.node = node
        info.end = self.far[last] if link & FAR else self.base + last + 1
        info.kind = link >> KIND_SHIFT & KIND_MASK
        info.probability = 1 if link & CERTAIN else self.probabilities[self.values[node - self.base]]
        return 0 if node < info.end <= self.shared.count else malformed()

    cdef double chance_below(self, NodeId node, NodeId top, NodeId* choice) except -1 nogil:
        """Returns the probability that a node exists, given that its ancestor `top` does.

        `choice` is set to the highest node between them that may be absent, or to its parent if
        that is a MUX. Two nodes with different choices are independent. It is END if there is none.
        """
        cdef double chance = 1, probability
        cdef uint32_t link
        cdef NodeId above
        cdef int kind
        choice[0] = END
        while node > top:
            self.turn_to(node)
            link = self.links[node - self.base]
            if link & CERTAIN:
                break
            probability = self.probabilities[self.values[node - self.base]]
            above = link & OFFSET_MASK
            if link & OUTER:
                above, kind = self.inherited[above].info.node, self.inherited[above].info.kind
            else:
                above, kind = self.base + above, self.links[above] >> KIND_SHIFT & KIND_MASK
            if above >= node:
                malformed()
            if probability < 1:
                chance, choice[0] = chance * probability, above if kind == MUX_NODE else node
            node = above
        return chance

    cdef double any_of(self, const NodeId* nodes, const NodeId* end, double enough) except -1 nogil:
        """Returns an upper bound on the probability that any of some nodes is chosen by its parent.

        Their numbers are in the array from `nodes` up to the pointer `end`. The result is 1 once
        the bound reaches `enough`. The choices are independent, but for those under a MUX, whose
        probabilities are added.
        """
        cdef double independent = 0, exclusive = 0, probability, whole = 0
        cdef uint32_t link, above
        cdef int kind
        while nodes < end and whole < enough:
            self.turn_to(nodes[0])
            link = self.links[nodes[0] - self.base]
            if link & CERTAIN:
                return 1
            probability = self.probabilities[self.values[nodes[0] - self.base]]
            above = link & OFFSET_MASK
            kind = (self.inherited[above].info.kind if link & OUTER
                    else self.links[above] >> KIND_SHIFT & KIND_MASK)
            if kind == MUX_NODE:
                exclusive = min(exclusive + probability, 1)
            else:
                independent += (1 - independent) * probability
            whole, nodes = independent + (1 - independent) * exclusive, nodes + 1
        return whole if whole < enough else 1

    cdef uint64_t ordinal(self, int depth) noexcept nogil:
        """Returns one number of a node's Dewey code: the ordinal at `depth`. The root is at 0.

        Call `path_to` with the node first. The ordinal is found by counting earlier siblings.
        """
        if depth < self.outer:
            return self.inherited[depth + 1].ordinal
        cdef uint32_t offset = self.chain[self.steps - 1 - depth]
        cdef uint32_t at = (self.links[offset] & OFFSET_MASK) + 1
        cdef uint64_t ordinal = 0, since = 0
        cdef long numbered = -1
        cdef const Numbers* outer = &(<SkeletonBlock>self.block).outer
        if depth == self.outer:
            at, ordinal = self.inherited[depth].first, self.inherited[depth].before
            if not (<SkeletonBlock>self.block).numbered.count:  # a shortcut, for many records
                return ordinal + 1 + first_from(outer, offset) - first_from(outer, at)
        if self.links[offset] & NUMBERED:
            at = offset
        while True:
            since += 1
            if self.links[at] & NUMBERED:
                numbered, since = at, 0
            if at >= offset:
                break
            at = (self.links[at] >> LAST_SHIFT & OFFSET_MASK) + 1
        cdef const Numbered* known = (<SkeletonBlock>self.block).numbered.items
        cdef size_t count = (<SkeletonBlock>self.block).numbered.count
        while numbered >= 0 and count > 1:
            if known[count // 2].offset <= <uint64_t>numbered:
                known, count = known + count // 2, count - count // 2
            else:
                count //= 2
        return (known.ordinal if numbered >= 0 else ordinal) + since

    cdef long long next_certain(self, NodeId node, NodeId end, int least) except -1 nogil:
        """Returns the first node from `node` on whose certain depth is `least` or more.

        If there is none before `end`, the result is `end` or more.
        """
        cdef const uint8_t* blocks = self.shared.block_depths
        cdef uint64_t at = node, offset
        end = min(end, self.shared.count)
        while at < end:
            if blocks[at >> self.shared.bits] < least:
                at = (at >> self.shared.bits) + 1 << self.shared.bits
                continue
            self.turn_to(at)
            offset = at - self.base
            while offset < self.count:
                if (<SkeletonBlock>self.block).zone_depths.data[offset // ZONE] < least:
                    offset += ZONE - offset % ZONE
                elif self.links[offset] & CERTAIN and self.values[offset] >= least:
                    return self.base + offset
                else:
                    offset += 1
            at = self.base + self.count
        return END

    def end(self, NodeId node):
        """Returns the number that follows the last node of a node's subtree."""
        cdef NodeInfo info
        self.read_node(node, &info)
        return info.end

    def ancestors(self, NodeId node):
        """Returns a list of (number, is ordinary, probability) from the root down to `node`."""
        cdef NodeInfo info
        found = []
        for depth in range(self.path_to(node)):
            self.read_ancestor(node, depth, &info)
            found.append((info.node, type_of(info.kind) == ORDINARY, info.probability))
        return found

    def existence(self, NodeId node):
        """Returns the probability that a node exists: the product of those on its path."""
        cdef double product = 1
        cdef NodeInfo info
        for depth in range(self.path_to(node)):
            self.read_ancestor(node, depth, &info)
            product *= info.probability
        return product

    def code(self, NodeId node):
        """Returns a node's pDewey code and node-type vector, as one bytes object."""
        cdef uint8_t[MAX_CODE] code
        cdef size_t size = 0
        cdef NodeInfo info
        for depth in range(self.path_to(node)):
            self.read_ancestor(node, depth, &info)
            size += write_step(code + size, self.ordinal(depth), type_of(info.kind), info.probability)
        return as_bytes(code, size)

    cpdef str dewey(self, NodeId node):
        """Returns the ordinals on a node's path as text, such as "3.1.2"."""
        cdef char[MAX_STEPS * MAX_ORDINAL_DIGITS] text
        cdef size_t start = sizeof(text)
        cdef uint64_t ordinal
        cdef int depth
        for depth in reversed(range(self.path_to(node))):
            ordinal, start = self.ordinal(depth), start - 1
            text[start] = c'.'
            while ordinal:
                start -= 1
                text[start] = c'0' + ordinal % 10
                ordinal //= 10
        return (&text[start])[: sizeof(text) - 1 - start].decode("ascii")


cdef inline int type_of(int kind) noexcept:
    return IND if kind == IND_NODE else MUX if kind == MUX_NODE else ORDINARY
