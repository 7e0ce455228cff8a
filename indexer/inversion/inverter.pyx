"""Turns node events into sorted runs of postings.

A run holds, for each term in byte order: the term's size, the term, its number of postings, its
certain depth, the size of its occurrences (the numbers are varints), and the occurrences. Each
occurrence is a row of a block's columns. Its distance from the node before is doubled, and 1 is
added if an OCR word follows its position.
"""

from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp

from prelca_engine.format.common.arrays cimport append, prefetch, release_items, reserve_items, sort_items
from prelca_engine.format.common.buffers cimport (
    HEAD_BYTES, Buffer, Key, Keyed, KeyedArray, Reader, Text, compare, key_of, malformed, put,
    put_byte, put_varint, reader_over, release, reserve,
)
from prelca_engine.format.lists.dictionary cimport ATTRIBUTE_NAME, ELEMENT_NAME, LINK, LAYOUT_NAME
from prelca_engine.format.ocr.lattice cimport Edge, Lattice
from prelca_engine.format.lists.lengths_writer cimport LengthsWriter
from prelca_engine.format.tree.nodes cimport (
    ATTRIBUTE, CLOSE, ELEMENT, IND_NODE, MUX_NODE, NUMBER, DeweyPath, Event, follow, take_event,
)
from prelca_engine.format.ocr.layout cimport PAGE
from prelca_engine.format.ocr.page_table cimport PageTableWriter
from prelca_engine.format.tree.pdewey cimport MAX_DEPTH, MAX_STEPS
from prelca_engine.format.lists.postings cimport OcrWord, Position, put_position, put_word
from prelca_engine.format.tree.skeleton cimport MAX_CERTAIN_DEPTH, NodeId
from prelca_engine.format.common.slots cimport Slot, hash_of, rehashed
from prelca_engine.format.text.tokens cimport (
    ALL, OPEN, Scan, Token, Tokenizer, begin, end_scan,
)


cdef struct Term:
    Buffer data  # the term, then its occurrences
    uint32_t size  # the size of the term alone
    uint32_t postings
    NodeId after  # 1 + the last node that held the term
    uint16_t certain_depth
    uint16_t name  # if the term is an element's name: its number in the LengthsWriter
    uint64_t head  # the term's first eight bytes, which spare most look-ups a visit to `data`


cdef struct Terms:
    Term* items
    size_t count, capacity


cdef struct Open:
    int ordinary  # the number of ordinary nodes on the open node's path, itself included
    int certain_depth  # how many of those ordinary nodes are in every world
    bint certain, impossible
    int name  # the number of the element's name, as in Term
    uint64_t tokens  # the number of tokens before the node


cdef enum:
    MALLOC_HEADER = 16
    TERM_OVERHEAD = MALLOC_HEADER + sizeof(Keyed) * 2  # with room to sort
    FIRST_SLOTS = 1024
    FIRST_ROOM = 24  # bytes for a new term's occurrences: most terms have just one
    WRITE_BYTES = 1 << 20
    AHEAD = 16  # tokens whose terms are fetched from memory together


cdef inline bint is_term(const Term* term, const Key* key) noexcept nogil:
    return term.head == key.head and term.size == key.size and (
        key.size <= HEAD_BYTES
        or memcmp(term.data.data + HEAD_BYTES, key.data + HEAD_BYTES, key.size - HEAD_BYTES) == 0)


cdef int by_term(const Keyed* a, const Keyed* b) noexcept nogil:
    return compare(&a.key, &b.key)


cdef class Inverter:
    """An accumulator of postings, which it writes to `file` in sorted runs.

    It writes a run whenever its terms take `budget` bytes, and works without the GIL. As it alone
    sees the tokens, it also hands them to `lengths`, and each OCR page's count of them to `pages`.
    """

    cdef object file
    cdef readonly list runs  # where each run starts and ends in the file
    cdef size_t budget, used
    cdef Terms terms
    cdef Buffer name, link
    cdef Slot* slots
    cdef size_t mask
    cdef Tokenizer tokenizer
    cdef LengthsWriter lengths
    cdef uint64_t tokens  # the number of tokens so far
    cdef Scan scan
    cdef Lattice page
    cdef int page_depth  # the depth of the open page of OCR output, or 0
    cdef NodeId page_node
    cdef PageTableWriter pages
    cdef DeweyPath path  # it is followed only down to the pages
    cdef NodeId next_node
    cdef NodeId word  # the last node that is not under a MUX
    cdef Open[MAX_STEPS + 1] opened
    cdef int depth
    cdef bint in_mux

    def __cinit__(self, file, size_t budget, Tokenizer tokenizer not None,
                  LengthsWriter lengths not None, PageTableWriter pages not None):
        self.file, self.budget, self.tokenizer, self.lengths = file, budget, tokenizer, lengths
        self.runs, self.page, self.pages = [], Lattice(), pages
        self.opened[0].certain = True
        self.resize(FIRST_SLOTS)

    def __dealloc__(self):
        self.clear()
        free(self.slots)
        end_scan(&self.scan)
        release(&self.name)
        release(&self.link)

    cdef void clear(self) noexcept nogil:
        cdef size_t i
        for i in range(self.terms.count):
            release(&self.terms.items[i].data)
        release_items(&self.terms)
        self.used = 0

    cdef int resize(self, size_t size) except -1 nogil:
        self.slots = rehashed(self.slots, self.mask + 1 if self.terms.count else 0, size)
        self.mask = size - 1
        return 0

    cdef inline Term* term(self, const Buffer* text) except NULL nogil:
        cdef Key key = key_of(text.data, text.size)
        return self.hashed_term(&key, hash_of(&key))

    cdef Term* hashed_term(self, const Key* key, uint32_t hash) except NULL nogil:
        """Returns a term's entry in the hash table, which it adds if the term is new.

        The pointer holds until the next call.
        """
        cdef size_t at = hash & self.mask
        cdef Term* term
        while self.slots[at].entry:
            if self.slots[at].hash == hash:
                term = self.terms.items + self.slots[at].entry - 1
                if is_term(term, key):
                    return term
            at = (at + 1) & self.mask
        append(&self.terms, Term(Buffer(NULL, 0, 0), key.size, 0, 0, 0, 0, key.head))
        term = self.terms.items + self.terms.count - 1
        self.slots[at] = Slot(hash, self.terms.count)
        reserve(&term.data, key.size + FIRST_ROOM)
        put(&term.data, key.data, key.size)
        self.used += term.data.capacity + sizeof(Term) + TERM_OVERHEAD
        if 2 * self.terms.count > self.mask:
            self.resize(2 * (self.mask + 1))
        return term

    cdef inline int post(self, Term* term, NodeId node, int certain_depth,
                         const Edge* edge) except -1 nogil:
        """Appends an occurrence to a term's data. `edge` is NULL for a name."""
        cdef size_t capacity = term.data.capacity
        cdef bint has_word = edge != NULL and edge.word.probability and term.after != node + 1
        put_varint(&term.data, <uint64_t>(node + 1 - term.after) << 1 | has_word)
        if edge != NULL:
            put_position(&term.data, edge.position)
        if has_word:
            put_word(&term.data, &edge.word, node)
        term.postings += term.after != node + 1
        term.after, term.certain_depth = node + 1, max(term.certain_depth, <uint16_t>certain_depth)
        self.used += term.data.capacity - capacity
        return 0

    cdef int post_tokens(self, const Edge* edges, size_t count,
                         const uint8_t* letters) except -1 nogil:
        """Adds the postings of up to AHEAD tokens, in stages, so that cache misses overlap."""
        cdef Key[AHEAD] keys
        cdef uint32_t[AHEAD] hashes, found
        cdef Term* term
        cdef size_t i
        for i in range(count):
            keys[i] = key_of(letters + edges[i].at, edges[i].size)
            hashes[i] = hash_of(&keys[i])
            prefetch(self.slots + (hashes[i] & self.mask))
        for i in range(count):
            prefetch(self.terms.items + self.slots[hashes[i] & self.mask].entry - 1)
        for i in range(count):
            term = self.hashed_term(&keys[i], hashes[i])
            found[i] = term - self.terms.items
            prefetch(term.data.data + term.data.size)
        for i in range(count):
            self.post(self.terms.items + found[i], edges[i].node, edges[i].certain_depth, edges + i)
            self.lengths.add(edges[i].node, &edges[i].position)
        return 0

    cdef int post_text(self, NodeId node, int certain_depth) except -1 nogil:
        cdef Edge[AHEAD] edges
        cdef const Token* token
        cdef size_t count, i
        self.lengths.vertex = 0
        while count := self.tokenizer.more(&self.scan, AHEAD):
            self.tokens += count
            for i in range(count):
                token = self.scan.tokens.items + i
                edges[i % AHEAD] = Edge(token.at, token.size, node, certain_depth, 0, 0, Position(
                    token.start, self.scan.vertex if token.stop == OPEN else token.stop, False),
                    OcrWord(0, node, False))
                if i % AHEAD == AHEAD - 1 or i == count - 1:
                    self.post_tokens(edges, i % AHEAD + 1, self.scan.letters.data)
        return 0

    cdef int post_page(self) except -1 nogil:
        """Adds the postings of the OCR page that is closing, and ends its row of the page table."""
        cdef size_t count = self.page.finish(), at = 0
        self.lengths.vertex = 0
        while at < count:
            self.post_tokens(self.page.edges.items + at, min(count - at, <size_t>AHEAD),
                             self.page.letters.data)
            at += AHEAD
        self.page.clear()
        self.pages.add(self.page_node, self.next_node, self.tokens - self.opened[self.depth].tokens,
                       Text(&self.path.code[0], self.path.size))
        self.page_depth = 0
        return 0

    cdef int post_name(self, const Event* event, NodeId node, int certain_depth) except -1 nogil:
        """Adds a posting for an element's or attribute's local name.

        The tokens of a name that is new in this run are linked to it, unless it is a layout
        element's.
        """
        cdef size_t start = event.name.size, i
        while start and event.name.data[start - 1] != b":":
            start -= 1
        self.name.size = 0
        put_byte(&self.name, ATTRIBUTE_NAME if event.kind == ATTRIBUTE
                 else LAYOUT_NAME if event.is_layout else ELEMENT_NAME)
        put(&self.name, event.name.data + start, event.name.size - start)
        cdef Term* term = self.term(&self.name)
        cdef bint new = term.postings == 0
        self.post(term, node, certain_depth, NULL)
        if event.kind == ELEMENT:
            if new:
                term.name = self.lengths.number_of(&self.name)
            self.opened[self.depth].name = term.name
        if new and not event.is_layout:
            begin(&self.scan, self.name.data + 1, self.name.size - 1)
            for i in range(<size_t>self.tokenizer.more(&self.scan, ALL)):
                self.link.size = 0
                put(&self.link, self.scan.letters.data + self.scan.tokens.items[i].at,
                    self.scan.tokens.items[i].size)
                put_byte(&self.link, LINK)
                put(&self.link, self.name.data, self.name.size)
                self.term(&self.link)
        return 0

    def feed(self, bytes events not None):
        """Adds the postings of the next node events.

        A run is written when memory is full, but never within an OCR page.
        """
        cdef Reader reader = reader_over(events, len(events))
        cdef Event event
        with nogil:
            while reader.at < reader.end:
                take_event(&reader, &event)
                if self.depth <= PAGE + (event.kind == CLOSE):
                    follow(&self.path, &event)
                if event.kind == CLOSE:
                    self.close()
                elif event.kind != NUMBER:
                    self.invert(&event)
                if not self.page_depth and self.used + (self.mask + 1) * sizeof(Slot) > self.budget:
                    with gil:
                        self.spill()

    cdef inline int close(self) except -1 nogil:
        if self.depth == 0:
            malformed()
        if self.depth == self.page_depth:
            self.post_page()
        cdef const Open* closed = &self.opened[self.depth]
        self.lengths.add_element(closed.name, self.tokens - closed.tokens)
        self.depth -= 1
        self.in_mux = False
        return 0

    cdef inline int invert(self, const Event* event) except -1 nogil:
        cdef Open own = self.opened[self.depth]
        cdef NodeId node = self.next_node
        self.next_node += 1
        own.name, own.tokens = 0, self.tokens
        own.ordinary += event.kind < IND_NODE
        own.certain &= event.probability == 1
        own.impossible |= event.probability == 0
        if own.certain:
            own.certain_depth = min(own.ordinary, <int>MAX_CERTAIN_DEPTH)
        if self.page_depth and not self.in_mux:
            self.page.end_word()
            self.word = node
        if event.kind >= ELEMENT:
            if self.depth == MAX_DEPTH:
                malformed()
            self.depth += 1
            self.opened[self.depth] = own
            self.in_mux = event.kind == MUX_NODE
            if event.is_layout and not self.page_depth and self.depth > 1:  # no page is a root
                self.page_depth, self.page_node = self.depth, node
        if own.impossible:
            return 0
        if event.kind == ELEMENT or event.kind == ATTRIBUTE:
            self.post_name(event, node, own.certain_depth)
        begin(&self.scan, event.text.data, event.text.size)
        if not self.page_depth:
            return self.post_text(node, own.certain_depth)
        self.tokens += self.tokenizer.more(&self.scan, ALL)
        return self.page.add_reading(&self.scan, node, own.certain_depth,
                                     OcrWord(event.probability, self.word, False))

    def spill(self):
        """Writes the postings in memory to the file as one sorted run, and frees them."""
        cdef KeyedArray order = KeyedArray(NULL, 0, 0)
        cdef Buffer out = Buffer(NULL, 0, 0)
        cdef Term* terms = self.terms.items
        cdef Term* term
        cdef size_t i
        if self.terms.count == 0:
            return
        start = self.file.tell()
        try:
            with nogil:
                reserve_items(&order, self.terms.count)
                for i in range(self.terms.count):
                    append(&order, Keyed(key_of(terms[i].data.data, terms[i].size), i))
                sort_items(&order, by_term)
                for i in range(self.terms.count):
                    term = terms + order.items[i].source
                    put_varint(&out, term.size)
                    put(&out, term.data.data, term.size)
                    put_varint(&out, term.postings)
                    put_varint(&out, term.certain_depth)
                    put_varint(&out, term.data.size - term.size)
                    put(&out, term.data.data + term.size, term.data.size - term.size)
                    if out.size >= WRITE_BYTES or i == self.terms.count - 1:
                        with gil:
                            self.file.write(
                                PyMemoryView_FromMemory(<char*>out.data, out.size, PyBUF_READ))
                        out.size = 0
                self.clear()
                self.resize(FIRST_SLOTS)
        finally:
            release_items(&order)
            release(&out)
        self.file.flush()
        self.runs.append((start, self.file.tell()))
