"""Turns node events into sorted runs of postings.

A run is, for each term in byte order: its size, the term, its number of postings, the size of its
occurrences (varints), and the occurrences as in a block.
"""

from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, qsort
from libc.string cimport memcmp, memcpy, memset

from prelca_engine.format.buffers cimport (
    HEAD_BYTES, Buffer, HeapEntry, Key, Reader, as_bytes, compare, key_of, put, put_byte,
    put_varint, reader_over, release, reserve, scattered,
)
from prelca_engine.format.pdewey cimport MAX_STEPS
from prelca_engine.format.dictionary cimport ATTRIBUTE_NAME, ELEMENT_NAME, LINK, SILENT_NAME
from prelca_engine.format.nodes cimport (
    ATTRIBUTE, ELEMENT, Event, Text, Trail, follow, take_event,
)
from prelca_engine.format.postings cimport put_occurrence
from prelca_engine.format.tokens cimport fold, is_ascii, next_token


cdef struct Term:
    Buffer data  # the term, then its occurrences
    uint32_t size  # of the term
    uint32_t postings
    uint64_t last  # the serial number of the last node that held it
    uint64_t head  # its first eight bytes, which spare most look-ups a visit to `data`


cdef struct Slot:
    uint32_t hash
    uint32_t term  # 1 + its place, or 0


cdef enum:
    MALLOC_HEADER = 16
    TERM_OVERHEAD = MALLOC_HEADER + sizeof(HeapEntry) * 2  # with room to sort
    FIRST_SLOTS = 1024
    FIRST_ROOM = 24  # for a new term's occurrences: most terms have just one
    HASH_BITS = 32
    HEAD_FOLD = 29  # a short term's bytes are all high in its head, and this brings them down
    WRITE_BYTES = 1 << 20
    AHEAD = 16  # tokens whose terms are fetched from memory together

cdef uint64_t FNV_PRIME = 0x100000001B3ULL


cdef extern from *:
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil


cdef inline uint32_t hash_of(const Key* key) noexcept nogil:
    cdef uint64_t hash = (key.head ^ key.head >> HEAD_FOLD) + key.size
    cdef size_t i
    for i in range(HEAD_BYTES, key.size):
        hash = (hash ^ key.data[i]) * FNV_PRIME
    hash = scattered(hash)
    return scattered(hash ^ hash >> HASH_BITS) >> HASH_BITS


cdef inline bint is_term(const Term* term, const Key* key) noexcept nogil:
    return term.head == key.head and term.size == key.size and (
        key.size <= HEAD_BYTES
        or memcmp(term.data.data + HEAD_BYTES, key.data + HEAD_BYTES, key.size - HEAD_BYTES) == 0)


cdef int by_term(const void* a, const void* b) noexcept nogil:
    return compare(&(<const HeapEntry*>a).key, &(<const HeapEntry*>b).key)


cdef class Inverter:
    """Writes a run to `file` whenever its terms take `budget` bytes. It runs without the GIL."""

    cdef object file
    cdef readonly list runs  # where each one starts and ends in the file
    cdef size_t budget, used
    cdef Buffer terms, name, link
    cdef Buffer[AHEAD] tokens
    cdef Slot* slots
    cdef size_t count, mask
    cdef Trail trail
    cdef uint64_t serial
    cdef uint64_t[MAX_STEPS + 1] serials  # by depth, of the open nodes
    cdef int impossible  # the depth of an open node whose probability is 0, or 0

    def __cinit__(self, file, size_t budget):
        self.file = file
        self.budget = budget
        self.runs = []
        self.resize(FIRST_SLOTS)

    def __dealloc__(self):
        self.clear()
        free(self.slots)
        for i in range(AHEAD):
            release(&self.tokens[i])
        release(&self.name)
        release(&self.link)

    cdef void clear(self) noexcept nogil:
        cdef size_t i
        for i in range(self.count):
            release(&(<Term*>self.terms.data)[i].data)
        release(&self.terms)
        self.count = self.used = 0

    cdef int resize(self, size_t size) except -1 nogil:
        cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
        cdef size_t i, at
        if slots == NULL:
            with gil:
                raise MemoryError()
        for i in range(self.mask + 1 if self.count else 0):
            if self.slots[i].term:
                at = self.slots[i].hash & (size - 1)
                while slots[at].term:
                    at = (at + 1) & (size - 1)
                slots[at] = self.slots[i]
        free(self.slots)
        self.slots = slots
        self.mask = size - 1
        return 0

    cdef inline Term* term(self, const Buffer* text) except NULL nogil:
        cdef Key key = key_of(text.data, text.size)
        return self.hashed_term(&key, hash_of(&key))

    cdef Term* hashed_term(self, const Key* key, uint32_t hash) except NULL nogil:
        """Finds or adds a term. The pointer holds until the next call."""
        cdef size_t at = hash & self.mask
        cdef Term* term
        while self.slots[at].term:
            if self.slots[at].hash == hash:
                term = <Term*>self.terms.data + self.slots[at].term - 1
                if is_term(term, key):
                    return term
            at = (at + 1) & self.mask
        reserve(&self.terms, sizeof(Term))
        term = <Term*>self.terms.data + self.count
        memset(term, 0, sizeof(Term))
        self.terms.size += sizeof(Term)
        self.count += 1
        self.slots[at] = Slot(hash, self.count)
        term.size = key.size
        term.head = key.head
        reserve(&term.data, key.size + FIRST_ROOM)
        put(&term.data, key.data, key.size)
        self.used += term.data.capacity + sizeof(Term) + TERM_OVERHEAD
        if 2 * self.count > self.mask:
            self.resize(2 * (self.mask + 1))
        return term

    cdef int post(self, Term* term, int depth, uint64_t position) except -1 nogil:
        cdef size_t shared = self.trail.size, capacity = term.data.capacity
        if term.last != self.serial:
            # The open nodes that began before the term's last node are that node's ancestors too.
            while depth and self.serials[depth] > term.last:
                depth -= 1
            shared = self.trail.ends[depth]
            term.last = self.serial
            term.postings += 1
        put_occurrence(&term.data, self.trail.code, self.trail.size, shared, position)
        self.used += term.data.capacity - capacity
        return 0

    cdef int post_text(self, Reader text, int depth) except -1 nogil:
        """Works in stages, so that the cache misses of several tokens overlap."""
        cdef Key[AHEAD] keys
        cdef uint32_t[AHEAD] hashes, places
        cdef uint64_t position = 0
        cdef size_t count = AHEAD, i
        cdef Term* term
        while count == AHEAD:
            count = 0
            while count < AHEAD and next_token(&text, &self.tokens[count]):
                keys[count] = key_of(self.tokens[count].data, self.tokens[count].size)
                hashes[count] = hash_of(&keys[count])
                prefetch(self.slots + (hashes[count] & self.mask))
                count += 1
            for i in range(count):
                prefetch(<Term*>self.terms.data + self.slots[hashes[i] & self.mask].term - 1)
            for i in range(count):
                term = self.hashed_term(&keys[i], hashes[i])
                places[i] = term - <Term*>self.terms.data
                prefetch(term.data.data + term.data.size)
            for i in range(count):
                self.post(<Term*>self.terms.data + places[i], depth, position + i)
            position += count
        return 0

    cdef int post_name(self, const Event* event, int depth) except -1 nogil:
        cdef size_t start = event.name.size
        while start and event.name.data[start - 1] != b":":
            start -= 1
        self.name.size = 0
        put_byte(&self.name, ATTRIBUTE_NAME if event.kind == ATTRIBUTE
                 else SILENT_NAME if event.silent else ELEMENT_NAME)
        put(&self.name, event.name.data + start, event.name.size - start)
        cdef Term* term = self.term(&self.name)
        cdef bint new = term.postings == 0
        self.post(term, depth, 0)
        if new and not event.silent:
            with gil:
                self.link_name()
        return 0

    cdef int link_name(self) except -1:
        cdef bytes folded = fold(as_bytes(self.name.data + 1, self.name.size - 1).decode())
        cdef Reader tokens = reader_over(folded, len(folded))
        while next_token(&tokens, &self.link):
            put_byte(&self.link, LINK)
            put(&self.link, self.name.data, self.name.size)
            self.term(&self.link)
        return 0

    def feed(self, bytes events not None):
        cdef Reader reader = reader_over(events, len(events))
        # Folding needs the GIL, so all that needs it is folded in one go.
        cdef bytes folded = self.fold_all(reader)
        cdef Reader folds = reader_over(folded, len(folded))
        with nogil:
            self.invert(reader, folds)

    cdef bytes fold_all(self, Reader reader):
        """For each text that is not ASCII: the size of its folded form, and that form."""
        cdef Buffer texts = Buffer(NULL, 0, 0)
        cdef Event event
        cdef size_t i, size
        cdef bytes folded
        cdef list parts = []
        try:
            with nogil:
                while reader.at < reader.end:
                    take_event(&reader, &event)
                    if not is_ascii(event.text.data, event.text.size):
                        put(&texts, &event.text, sizeof(Text))
            for i in range(texts.size // sizeof(Text)):
                event.text = (<Text*>texts.data)[i]
                folded = fold((<const char*>event.text.data)[:event.text.size].decode())
                size = len(folded)
                parts += [as_bytes(<uint8_t*>&size, sizeof(size)), folded]
        finally:
            release(&texts)
        return b"".join(parts)

    cdef int invert(self, Reader reader, Reader folds) except -1 nogil:
        cdef Event event
        cdef Reader text
        cdef size_t size
        cdef int depth
        while reader.at < reader.end:
            take_event(&reader, &event)
            depth = self.trail.depth
            if not follow(&self.trail, &event):
                if self.trail.depth < self.impossible:
                    self.impossible = 0
                continue
            self.serial += 1
            self.serials[depth + 1] = self.serial
            text = reader_over(event.text.data, event.text.size)
            if not is_ascii(event.text.data, event.text.size):
                memcpy(&size, folds.at, sizeof(size))
                text = reader_over(folds.at + sizeof(size), size)
                folds.at = text.end
            if self.impossible or event.probability == 0:
                if event.kind >= ELEMENT and not self.impossible:
                    self.impossible = depth + 1
                continue
            if event.kind == ELEMENT or event.kind == ATTRIBUTE:
                self.post_name(&event, depth)
            self.post_text(text, depth)
            if self.used + (self.mask + 1) * sizeof(Slot) > self.budget:
                with gil:
                    self.spill()
        return 0

    def spill(self):
        """Writes what is in memory as a run."""
        cdef Buffer order = Buffer(NULL, 0, 0), out = Buffer(NULL, 0, 0)
        cdef Term* terms = <Term*>self.terms.data
        cdef HeapEntry* entries
        cdef Term* term
        cdef size_t i
        if self.count == 0:
            return
        start = self.file.tell()
        try:
            with nogil:
                reserve(&order, self.count * sizeof(HeapEntry))
                entries = <HeapEntry*>order.data
                for i in range(self.count):
                    entries[i] = HeapEntry(key_of(terms[i].data.data, terms[i].size), i)
                qsort(entries, self.count, sizeof(HeapEntry), by_term)
                for i in range(self.count):
                    term = terms + entries[i].source
                    put_varint(&out, term.size)
                    put(&out, term.data.data, term.size)
                    put_varint(&out, term.postings)
                    put_varint(&out, term.data.size - term.size)
                    put(&out, term.data.data + term.size, term.data.size - term.size)
                    if out.size >= WRITE_BYTES or i == self.count - 1:
                        with gil:
                            self.file.write(PyMemoryView_FromMemory(<char*>out.data, out.size, PyBUF_READ))
                        out.size = 0
                self.clear()
                self.resize(FIRST_SLOTS)
        finally:
            release(&order)
            release(&out)
        self.file.flush()
        self.runs.append((start, self.file.tell()))
