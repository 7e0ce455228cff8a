"""The first pass over a segment's node events, which outlines each document and gets its schema."""

cimport cython
from libc.stdint cimport UINT64_MAX

from prelca_engine.format.common.arrays cimport append, release_items
from prelca_engine.format.common.buffers cimport (
    Reader, Text, as_bytes, malformed, put, put_byte, put_varint, reader_over, release,
)
from prelca_engine.format.common.strings cimport (
    add_string, clear_strings, find_string, is_same, name_at, release_strings, string_at,
)
from prelca_engine.format.ocr.layout cimport PAGE
from prelca_engine.format.tree.nodes cimport (
    ATTRIBUTE, CLOSE, ELEMENT, NUMBER, TEXT, local_name, put_number, take_event,
)
from prelca_engine.format.tree.pdewey cimport MAX_DEPTH

import collections

from prelca_engine.constants import ARTICLE
from prelca_engine.records import outline
from prelca_engine.records.schema import ARTICLES, PAGES

cdef enum:
    MOST_PAIRS = 4096  # an outline has only a document's first pairs of names
    OUTLINE_BYTES = 4 << 20  # how much of the outlines is remembered
    TOP_NAME = 0  # the numbers of the first two names
    TEXT_NAME = 1
    UNKNOWN_NAME = MOST_PAIRS + 2

cdef uint64_t REPEATED = outline.REPEATED, SEVERAL = outline.SEVERAL, MANY = outline.MANY
cdef bytes ARTICLE_BYTES = ARTICLE.encode()
cdef Text ARTICLE_NAME = Text(ARTICLE_BYTES, len(ARTICLE_BYTES))


cdef inline uint8_t rounded(uint64_t count) noexcept nogil:
    return MANY if count >= MANY else SEVERAL if count >= SEVERAL else REPEATED if count >= REPEATED else 1


cdef bytes roles_of(schema, repeated):
    """Returns the roles of a document's names, given its schema and the names that repeat."""
    roles = collections.Counter()
    for role, names in [
        (HAS_FIELDS, () if schema.is_prose else schema.records),
        (KEEPS_VALUES, set(schema.records).difference(schema.captions)),
        (CITATION, schema.citations), (HEADER, schema.headers), (DATE, schema.dates),
        (WRAPPER, schema.wrappers), (REPEATS, repeated.difference(schema.records).union(
            repeated.intersection(schema.captions))),
    ]:
        for name in names:
            roles[name] |= role
    return b"".join([name.encode(errors="replace") + bytes([0, roles[name]]) for name in sorted(roles)])


@cython.final
cdef class Survey:
    """Takes a segment's node events, and has a schema chosen at the end of each document.

    `on_schema(node, schema)` is called with a document's first node where the schema changes. And
    `on_article(range of nodes, note)` is called for each article of OCR output. Call `choose_with` first.
    """

    def __cinit__(self, on_schema, on_article):
        self.on_schema, self.on_article, self.choices = on_schema, on_article, collections.deque()
        self.schemas, self.listed, self.schema = {}, [], -1

    def __dealloc__(self):
        release_strings(&self.roles)
        release_strings(&self.names)
        release_strings(&self.pairs)
        release_strings(&self.outlines)
        release_items(&self.changes)
        release_items(&self.answers)
        release(&self.counts)
        release(&self.scratch)
        release(&self.passed)

    def choose_with(self, document, choose):
        """Says that `choose(outline)` gives the schemas from the document with this number on.

        Another thread may call this, before it hands on that document's events.
        """
        self.choices.append((document, choose))

    def feed(self, bytes events not None):
        """Adds node events, and returns those that the second pass needs.

        They lack the OCR pages. Two NUMBERs come before a document: its first node's, and its own.
        """
        cdef Reader reader = reader_over(events, len(events))
        cdef const uint8_t* start
        cdef Event event
        self.next_choice = self.choices[0][0] if self.choices else UINT64_MAX
        self.passed.size = 0
        with nogil:
            while reader.at < reader.end:
                start = reader.at
                take_event(&reader, &event)
                if self.add(&event):
                    put(&self.passed, start, reader.at - start)
        return as_bytes(self.passed.data, self.passed.size)

    def finish(self):
        """Ends the document that is still open, if only a part of it was given."""
        if self.depth:
            self.depth = 0
            self.end_document()

    cdef int add(self, const Event* event) except -1 nogil:
        """Adds an event to the outline, and says whether the second pass needs it."""
        cdef uint32_t[2] pair = [self.parents[self.depth], TEXT_NAME]
        cdef Text name = local_name(event.name)
        cdef long long at
        if event.kind == NUMBER:
            self.document = self.document if self.depth else event.number - 1
            return self.depth and not self.is_scanned
        if event.kind == CLOSE:
            if self.depth == 0:
                malformed()
            self.depth -= 1
            if self.article and self.depth == PAGE:
                with gil:
                    self.on_article(range(self.article, self.count), self.article_note)
                self.article = 0
            return not self.is_scanned if self.depth else self.end_document() + True
        if self.depth == 0:
            put_number(&self.passed, self.count)
            self.root, self.is_scanned, self.is_dictionary = self.count, False, event.is_layout
            self.has_articles, self.document = False, self.document + 1
            put_number(&self.passed, self.document)
            clear_strings(&self.names)
            clear_strings(&self.pairs)
            self.counts.size = 0
            add_string(&self.names, Text(<const uint8_t*>b"", 0))
            add_string(&self.names, Text(<const uint8_t*>b"#", 1))
        if event.is_layout and self.depth == PAGE and is_same(name, ARTICLE_NAME):
            self.article, self.has_articles = self.count, True
            with gil:
                self.article_note = as_bytes(event.note.data, event.note.size).decode()
        self.count += 1
        self.is_scanned |= event.is_layout and self.depth > 0
        if event.kind > ELEMENT:
            pair[1] = pair[0]
        elif not self.is_scanned:
            if event.kind == ATTRIBUTE:
                self.scratch.size = 0
                put_byte(&self.scratch, b"@")
                put(&self.scratch, name.data, name.size)
                name = Text(self.scratch.data, self.scratch.size)
            if self.counts.size < MOST_PAIRS:
                pair[1] = TEXT_NAME if event.kind == TEXT else add_string(&self.names, name)
                at = add_string(&self.pairs, Text(<const uint8_t*>pair, sizeof(pair)))
            else:
                at = TEXT_NAME if event.kind == TEXT else find_string(&self.names, name)
                pair[1] = UNKNOWN_NAME if at < 0 else at
                at = find_string(&self.pairs, Text(<const uint8_t*>pair, sizeof(pair)))
            if at == <long long>self.counts.size:
                put_byte(&self.counts, 1)
            if at >= 0 and event.kind == ELEMENT and event.number > self.counts.data[at]:
                self.counts.data[at] = rounded(event.number)
        if event.kind >= ELEMENT:
            if self.depth == MAX_DEPTH:
                malformed()
            self.depth += 1
            self.parents[self.depth] = pair[1]
        elif self.depth == 0:  # the whole document is one text
            self.end_document()
        return not self.is_scanned

    cdef int end_document(self) except -1 nogil:
        """Finds the document's schema and roles. Documents with the same outline share the work."""
        cdef size_t at
        if self.document >= self.next_choice or self.outlines.letters.size > OUTLINE_BYTES:
            clear_strings(&self.outlines)
            self.answers.count = 0
            with gil:
                while self.choices and self.choices[0][0] <= self.document:
                    self.choose = self.choices.popleft()[1]
                self.next_choice = self.choices[0][0] if self.choices else UINT64_MAX
        self.scratch.size = 0
        put_varint(&self.scratch, 8 * self.counts.size + 4 * self.has_articles + 2 * self.is_scanned
                   + self.is_dictionary)
        put(&self.scratch, self.counts.data, self.counts.size)
        put(&self.scratch, self.pairs.letters.data, self.pairs.letters.size)
        for at in range(self.names.ends.count):
            put(&self.scratch, string_at(&self.names, at).data, string_at(&self.names, at).size)
            put_byte(&self.scratch, 0)
        at = 2 * add_string(&self.outlines, Text(self.scratch.data, self.scratch.size))
        if at == self.answers.count:
            with gil:
                self.decide()
        if self.answers.items[at] != self.schema:
            self.schema = self.answers.items[at]
            with gil:
                self.on_schema(self.root, self.listed[self.schema])
        cdef uint32_t roles = self.answers.items[at + 1]
        if not self.changes.count or self.changes.items[self.changes.count - 1].roles != roles:
            append(&self.changes, Change(self.root, roles))
        return 0

    cdef int decide(self) except -1:
        """Has a schema chosen for the current outline, and appends that to the answers."""
        cdef const uint32_t* pairs = <const uint32_t*>self.pairs.letters.data
        cdef size_t at
        cdef uint32_t number
        names = [name_at(&self.names, at) for at in range(self.names.ends.count)]
        listed = [(names[pairs[2 * at]], names[pairs[2 * at + 1]], self.counts.data[at])
                  for at in range(self.counts.size)]
        seen = outline.Outline(listed, self.is_dictionary)
        schema = ARTICLES if self.has_articles else PAGES if self.is_scanned else self.choose(seen)
        number = self.schemas.setdefault(schema, len(self.listed))
        if number == len(self.listed):
            self.listed.append(schema)
        append(&self.answers, number)
        cdef bytes roles = roles_of(schema, seen.repeated())
        number = add_string(&self.roles, Text(roles, len(roles)))
        return append(&self.answers, number)
