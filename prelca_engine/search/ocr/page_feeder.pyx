"""Feeds the stack with the occurrences on OCR pages, where one may need several uncertain words.

From its first word to its last, an occurrence is *open*, and has a bit of its own. Each of its words
sets that bit in the worlds where the word is absent or read otherwise: there the occurrence has
*failed*. Tables OR these bits as they do keywords. At the node that holds the occurrence, the rows
in which it has not failed get its keyword, and the bit is free again.
"""

from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport append, release_items, sort_items
from prelca_engine.format.common.buffers cimport malformed
from prelca_engine.format.ocr.layout cimport LINE, PAGE, WORD
from prelca_engine.format.tree.nodes cimport MUX_NODE
from prelca_engine.format.tree.skeleton cimport END, NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport spend
from prelca_engine.search.ocr.edges cimport Edge
from prelca_engine.search.ocr.occurrences cimport LEAF, Occurrence, OccurrenceFinder, edge_of
from prelca_engine.search.ocr.page_bound cimport upper_bound
from prelca_engine.search.postings.cursors cimport Cursor, borrow, seek_at
from prelca_engine.search.prelca.failed_sets cimport FailedSet, covers, set_of, start_sets, without
from prelca_engine.search.prelca.stack cimport (
    Frame, Stack, discard_top, is_eligible, push_without_table, top,
)
from prelca_engine.search.prelca.tables cimport (
    Row, Table, add_scaled, add_table, build, start_table,
)

from prelca_engine.search import precision

cdef double LEAST_REMAINDER = precision.LEAST_REMAINDER

cdef enum:
    NO_BIT = -1  # for an occurrence that cannot fail while its node is there


cdef int by_word(const Use* a, const Use* b) noexcept nogil:
    if a.node != b.node:
        return -1 if a.node < b.node else 1
    if a.start != b.start:
        return -1 if a.start < b.start else 1
    return a.value - b.value


cdef int by_low(const Span* a, const Span* b) noexcept nogil:
    return (a.low > b.low) - (a.low < b.low)


cdef class PageFeeder:
    """A feeder that pushes the nodes of the occurrences on OCR pages, a page at a time.

    `allowed` has the nodes of the documents to search, or is None for all. Each of `named` is
    (the bit of a condition's name, a cursor over the elements that have it).
    """

    def __cinit__(self, Stack stack not None, OccurrenceFinder finder not None,
                  SkeletonReader skeleton not None, Cursor allowed=None, bint full_scan=False, named=()):
        self.stack, self.finder, self.skeleton = stack, finder, skeleton
        self.allowed, self.full_scan, self.watched = allowed, full_scan, END
        self.tracked, self.held = -1, tuple(named)
        for bit, cursor in self.held:
            append(&self.name_bits, <uint32_t>bit)
            borrow(&self.named, cursor)

    def __dealloc__(self):
        cdef int level
        release_items(&self.named)
        release_items(&self.name_bits)
        release_items(&self.uses)
        release_items(&self.spans)
        release_items(&self.free_at)
        release_items(&self.chosen)
        for level in range(LEAF + 1):
            release_items(&self.ready[level])

    def search(self):
        """Hands the hits on OCR pages to the stack's collector."""
        with nogil:
            self.run()

    def distribution_of(self, NodeId page, NodeId node, tracked=None):
        """Returns the distribution table of a node on an OCR page, as a dict of probabilities.

        A key is (the keywords' bits, whether a child is full, whether there is an unwanted word).
        If `tracked` is the index of an occurrence, that occurrence counts as the only unwanted
        word. If it is -1, none does.
        """
        cdef Occurrence* found
        cdef NodeInfo info
        cdef long i
        self.skeleton.read_node(page, &info)
        self.finder.find(&info)
        self.finder.find_holders()
        found = self.finder.occurrences.items
        self.is_tracking, self.tracked = tracked is not None, -1 if tracked is None else tracked
        for i in range(self.finder.occurrences.count if self.is_tracking else 0):
            found[i].keywords &= ~self.stack.unwanted
            found[i].keywords |= self.stack.unwanted if i == self.tracked else 0
        self.watched, self.watched_distribution = node, {}
        self.read_page()
        return self.watched_distribution

    cdef int run(self) except -1 nogil:
        # A word's node has the page, the block and the line as its ordinary ancestors.
        cdef int deepest = LINE + 1 if self.stack.within is None else self.stack.within.certain_depth
        cdef NodeInfo page
        page.end = 0
        while self.full_scan or self.stack.collector.min_certain_depth(page.end) <= deepest:
            if not self.finder.next_page(page.end, self.allowed, self.stack.within, &page):
                break
            if self.finder.find(&page) and self.can_rank():
                self.finder.find_holders()
                self.read_page()
        return 0

    cdef bint can_rank(self) except -1 nogil:
        """Says whether the page whose occurrences were just found may have a competitive hit."""
        cdef double least = self.stack.collector.min_competitive
        return self.full_scan or least == 0 or upper_bound(self.finder) >= least

    cdef int list_uses(self) except -1 nogil:
        """Gives each occurrence a bit, and lists the edges that they use, in word order."""
        cdef const Occurrence* found = self.finder.occurrences.items
        cdef size_t count = self.finder.occurrences.count, i, j
        cdef const Occurrence* one
        cdef const Edge* edge
        cdef NodeInfo first, last
        cdef Span span
        cdef Use use
        self.spans.count = self.uses.count = self.free_at.count = 0
        for i in range(count):
            self.skeleton.read_ancestor(edge_of(self.finder, found + i, 0).node, WORD, &first)
            self.skeleton.read_ancestor(edge_of(self.finder, found + i, found[i].count - 1).node,
                                        min(found[i].level + 1, <int>WORD), &last)
            span = Span(first.node, last.end, i)
            append(&self.spans, span)
        sort_items(&self.spans, by_low)
        for i in range(count):
            span = self.spans.items[i]
            one = found + span.occurrence
            use.keywords, use.level, use.bit = one.keywords, one.level, NO_BIT
            if one.level != LEAF or (one.count > 1 and self.finder.misreads):
                use.bit = self.take_bit(span)
            for j in range(one.count - 1 if use.bit == NO_BIT else 0, one.count):
                edge = edge_of(self.finder, one, j)
                use.node, use.start = edge.node, edge.start
                use.value, use.chance = edge.value, edge.chance
                use.is_last = j == one.count - 1
                append(&self.uses, use)
        sort_items(&self.uses, by_word)
        return start_sets(&self.stack.builder.sets, self.free_at.count)

    cdef int take_bit(self, Span span) except -1 nogil:
        """Takes and returns the lowest bit that no other occurrence has over these nodes."""
        cdef size_t count = self.free_at.count, bit = 0
        while bit < count and self.free_at.items[bit] > span.low:
            bit += 1
        if bit == count:
            append(&self.free_at, span.high)
        self.free_at.items[bit] = span.high
        spend(self.stack.budget, bit)
        return bit

    cdef long long bits_of(self, const Use* use, const Use* end, bint in_leaf) except -1 nogil:
        """Returns the FailedSet of the occurrences that have an edge from `use` up to `end`.

        An occurrence within one leaf counts only if `in_leaf`.
        """
        self.chosen.count = 0
        while use < end:
            if use.bit != NO_BIT and (in_leaf or use.level != LEAF):
                append(&self.chosen, use.bit)
            use += 1
        return set_of(&self.stack.builder.sets, &self.chosen)

    cdef int read_page(self) except -1 nogil:
        """Runs Algorithm 1 on one page, with the words that the occurrences use as its postings."""
        cdef Frame* frame
        cdef NodeInfo info
        if self.finder.occurrences.count == 0:
            return 0
        self.list_uses()
        cdef const Use* use = self.uses.items
        cdef const Use* end = use + self.uses.count
        cdef const Use* after
        while use < end:
            while top(self.stack).end <= use.node:
                self.leave()
            while self.stack.depth < WORD:
                self.skeleton.read_ancestor(use.node, self.stack.depth, &info)
                frame = self.push(&info)
                start_table(&frame.table, frame.settled, 0)
            self.skeleton.read_ancestor(use.node, WORD, &info)
            after = use
            while after < end and after.node < info.end:
                after += 1
            self.read_word(&info, use, after)
            use = after
        while self.stack.depth:
            self.leave()
        return 0

    cdef Frame* push(self, const NodeInfo* info) except NULL nogil:
        """Pushes a node with no table. Its frame's settled bits are those of its names."""
        cdef Frame* frame = push_without_table(self.stack, info)
        cdef size_t at
        for at in range(self.named.count if self.stack.depth <= WORD else 0):
            frame.settled |= self.name_bits.items[at] * (seek_at(&self.named, at, info.node) == info.node)
        frame.is_candidate = is_eligible(self.stack, frame) and (
            self.full_scan
            or self.stack.collector.is_competitive(frame.existence, frame.ancestors, frame.node))
        return frame

    cdef int report(self) except -1 nogil:
        if top(self.stack).node == self.watched:
            with gil:
                self.watched_distribution = self.stack.distribution()
        return self.stack.report_top()

    cdef int leave(self) except -1 nogil:
        """Pops a node, and closes the occurrences that its parent holds and that end in it."""
        self.report()
        if self.stack.depth > PAGE + 1:
            self.stack.pop()
        else:
            discard_top(self.stack)  # nothing above a page is a hit
        return self.close_occurrences(self.stack.depth - 1) if PAGE < self.stack.depth <= WORD else 0

    cdef int read_word(self, const NodeInfo* word, const Use* use, const Use* end) except -1 nogil:
        cdef FailedSet needing = self.bits_of(use, end, False), served
        # With misreads a word is certainly there, and the model says what it is.
        cdef double whole = self.finder.confidence(word) if self.finder.misreads else 1
        cdef const Use* after
        cdef Frame* frame
        cdef NodeInfo reading
        if word.kind == MUX_NODE:
            self.push(word).failed_if_absent = needing
        elif word.end != word.node + 1:
            malformed()
        while use < end:
            after = use
            while after < end and after.node == use.node:
                after += 1
            self.skeleton.read_node(use.node, &reading)
            reading.probability = min(reading.probability / whole, 1) if whole else 0
            frame = self.push(&reading)
            frame.failed_if_absent = needing
            # Where this reading is chosen, the occurrences that need another one have failed.
            served = self.bits_of(use, after, False)
            start_table(&frame.table, 0, without(&self.stack.builder.sets, needing, served))
            while use < after:
                use = self.read_token(frame, use, after)
            self.leave()
        return self.leave() if word.kind == MUX_NODE else 0

    cdef const Use* read_token(self, Frame* frame, const Use* use, const Use* end) except NULL nogil:
        """Merges one token's part in occurrences into the table of its reading's frame.

        The token has the uses that start at the same vertex as `use`. Returns the first use after
        them.
        """
        cdef const Use* after = use
        cdef const Use* same
        cdef double remainder = 1
        cdef uint32_t bits
        while after < end and after.start == use.start:
            after += 1
        cdef FailedSet needing = self.bits_of(use, after, True), failed
        while use < after:
            same, bits = use, 0
            while use < after and use.value == same.value:
                if use.bit == NO_BIT:
                    bits |= use.keywords
                elif use.is_last:
                    append(&self.ready[use.level], use[0])
                use += 1
            failed = without(&self.stack.builder.sets, needing, self.bits_of(same, use, True))
            add_scaled(&self.stack.builder, &frame.table, Row(bits, failed, same.chance))
            remainder -= same.chance
        if remainder > LEAST_REMAINDER:
            add_scaled(&self.stack.builder, &frame.table, Row(0, needing, remainder))
        build(&self.stack.builder, &frame.table)
        spend(self.stack.budget, frame.table.count)
        self.close_occurrences(LEAF)
        return after

    cdef int close_occurrences(self, int level) except -1 nogil:
        """Turns the top node's ended occurrences into keywords, and frees their bits."""
        cdef Table* table = &top(self.stack).table
        cdef const Use* ready = self.ready[level].items
        cdef size_t count = self.ready[level].count, i, at = 0, end
        cdef Row* row
        cdef FailedSet same
        if count == 0:
            return 0
        while at < count:
            end = at
            while end < count and ready[end].keywords == ready[at].keywords:
                end += 1
            same = self.bits_of(ready + at, ready + end, True)
            for i in range(table.count):
                row = table.items + i
                if not covers(&self.stack.builder.sets, row.failed, same):
                    row.state |= ready[at].keywords
                row.failed = without(&self.stack.builder.sets, row.failed, same)
            at = end
        self.ready[level].count = 0
        add_table(&self.stack.builder, table)
        return build(&self.stack.builder, table)
