"""The second pass over a segment's node events, which derives the node columns.

Each short field gets a column, and `year` also gets the years of records' dates. Two more columns
say what each node stands in; see runs.pxd.
"""

cimport cython
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from prelca_engine.format.common.arrays cimport release_items
from prelca_engine.format.common.buffers cimport (
    Buffer, Reader, Text, malformed, put, put_byte, reader_over, release, take,
)
from prelca_engine.format.common.strings cimport (
    Strings, add_string, clear_strings, find_string, is_same, name_at, release_strings, string_at,
)
from prelca_engine.format.node_columns cimport NodeBlockWriter
from prelca_engine.format.tree.nodes cimport (
    CLOSE, ELEMENT, MUX_NODE, NUMBER, TEXT, Event, local_name, take_event, take_text,
)
from prelca_engine.format.tree.pdewey cimport MAX_DEPTH, MAX_STEPS
from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.records.drafted_dates cimport read_dates
from prelca_engine.records.drafts cimport (
    DATE_ATTRIBUTE, DATE_NAME, DATE_TEXT, DROPPED, OF_TEXT, SETTLED, UNREAD, Draft, State, Waiting, drop_from,
    text_of, wait,
)
from prelca_engine.records.runs cimport MOST_LEVEL, NESTING_BYTES
from prelca_engine.records.survey cimport (
    CITATION, DATE, HAS_FIELDS, HEADER, KEEPS_VALUES, REPEATS, WRAPPER, Survey,
)
from prelca_engine.records.table cimport TableWriter

from prelca_engine.records.dates import of_records
from prelca_engine.records.directory import NESTING, REPEATS_COLUMN, YEAR

cdef enum:
    MOST_COLUMNS = 256
    MOST_VALUE_BYTES = 200  # a longer value is left UNREAD
    BYTES_FOR_AN_ENTRY = 16  # a column is written out early if its waiting values average more
    NESTING_AT = 0  # the first three columns
    REPEATS_AT = 1
    YEAR_AT = 2

assert (of_records.NAME, of_records.ATTRIBUTE, of_records.TEXT) == (
    0, DATE_ATTRIBUTE - DATE_NAME, DATE_TEXT - DATE_NAME)


cdef struct Open:  # a node whose children are being read
    int kind, roles
    int element  # the depth of the nearest element: this node, or one above it
    int record  # the depth of the nearest record that has fields, or 0
    uint8_t level
    uint8_t[NESTING_BYTES] nesting
    bint in_header
    size_t repeats  # the size of its value in the column REPEATS
    size_t texts  # the most texts that it has in one world, so far
    Draft* counted  # its field's, if it is a record's own

    # An element is *plain* while it has no element in it, and one text at most in each world.
    Draft* draft  # its field's, while it is plain
    size_t mark  # its own entry there
    bint gives_year  # it is a plain date of its record
    size_t year_mark  # where its nodes start among the years; for a record, those of all its dates
    bint has_year, has_dates  # for a record: it has a `year`, and its dates are waiting


cdef inline Text stripped(Text text) noexcept nogil:
    while text.size and text.data[0] in b" \t\r\n":
        text = Text(text.data + 1, text.size - 1)
    while text.size and text.data[text.size - 1] in b" \t\r\n":
        text.size -= 1
    return text


@cython.final
cdef class ColumnsWriter:
    """The encoder of a segment's node columns, in blocks of up to 2 ** `bits` entries.

    It takes the events that the `survey` has returned, once that has seen them all. It hands them
    on to the writer of the record table, if there is one.
    """

    cdef Survey survey
    cdef TableWriter table
    cdef size_t change  # the next of the survey's changes
    cdef Strings named  # the names that have roles in the current document
    cdef Buffer roles  # their roles

    cdef Strings fields
    cdef Draft[MOST_COLUMNS] drafts
    cdef size_t most_entries
    cdef NodeBlockWriter block
    cdef list blocks
    cdef readonly size_t records  # how many records with fields have been read
    cdef readonly object years  # the RecordYears that reads their loose dates

    cdef Open[MAX_STEPS + 1] opened
    cdef int depth
    cdef NodeId node  # the number of the next node
    cdef Buffer repeats  # the value of the column REPEATS for the open nodes
    cdef Buffer[2] runs  # the values of the two runs that have not ended

    def __cinit__(self, Survey survey not None, TableWriter table, int bits):
        cdef bytes name
        self.survey, self.table, self.most_entries = survey, table, 1 << bits
        self.block, self.blocks, self.years = NodeBlockWriter(), [], of_records.RecordYears()
        for text in (NESTING, REPEATS_COLUMN, YEAR):
            name = text.encode()
            add_string(&self.fields, Text(name, len(name)))

    def __dealloc__(self):
        cdef size_t at
        for at in range(MOST_COLUMNS):
            release_items(&self.drafts[at].entries)
            release(&self.drafts[at].letters)
        release_strings(&self.named)
        release_strings(&self.fields)
        release(&self.roles)
        release(&self.repeats)
        release(&self.runs[NESTING_AT])
        release(&self.runs[REPEATS_AT])

    def feed(self, bytes events not None):
        """Adds node events, and returns a list of the blocks that they complete.

        Each is (its column's name, last node, entries, UNREAD entries, its three parts).
        """
        cdef Reader reader = reader_over(events, len(events))
        cdef Event event
        with nogil:
            while reader.at < reader.end:
                take_event(&reader, &event)
                if event.kind == NUMBER and self.depth == 0:
                    self.begin_document(event.number)
                    take_event(&reader, &event)
                if event.kind == NUMBER:
                    if self.table is not None:
                        self.table.number(&event)
                elif event.kind == CLOSE:
                    self.close()
                else:
                    self.add(&event)
        blocks, self.blocks = self.blocks, []
        return blocks

    def finish(self):
        """Returns a list of the remaining blocks, as `feed` does."""
        cdef size_t at
        while self.depth:
            self.close()
        for at in range(self.fields.ends.count):
            if at < YEAR_AT and self.node:
                wait(self.drafts + at, self.node - 1, Text(self.runs[at].data, self.runs[at].size), SETTLED)
            self.write_out(self.drafts + at)
        return self.feed(b"")

    def drop(self, str name not None):
        """Gives up a column, so that its field costs no more work."""
        cdef bytes key = name.encode(errors="replace")
        cdef long long at = find_string(&self.fields, Text(key, len(key)))
        if at > YEAR_AT:
            self.drafts[at].is_dropped = True

    def of_records(self):
        """Returns {a field's name: how often it is a record's own field}."""
        return {name_at(&self.fields, at): self.drafts[at].of_records
                for at in range(self.fields.ends.count) if self.drafts[at].of_records}

    def loose(self):
        """Returns the set of the fields that some node outside the records has."""
        return {name_at(&self.fields, at) for at in range(self.fields.ends.count) if self.drafts[at].is_loose}

    cdef int begin_document(self, NodeId root) except -1 nogil:
        cdef Reader reader
        cdef Text name
        while self.depth:
            self.close()
        self.node = root
        while self.change < self.survey.changes.count and self.survey.changes.items[self.change].node <= root:
            name = string_at(&self.survey.roles, self.survey.changes.items[self.change].roles)
            reader = reader_over(name.data, name.size)
            self.change += 1
            clear_strings(&self.named)
            self.roles.size = 0
            while reader.at < reader.end:
                take_text(&reader, &name)
                add_string(&self.named, name)
                put_byte(&self.roles, take(&reader, 1)[0])
        return 0

    cdef int write_out(self, Draft* draft) except -1 nogil:
        """Turns a column's waiting entries into blocks."""
        cdef const Waiting* entry
        cdef Text value
        cdef size_t at
        for at in range(0 if draft.is_dropped else draft.entries.count):
            entry = draft.entries.items + at
            value = text_of(draft, entry)
            if entry.state != DROPPED:
                self.block.add(entry.node, NULL if entry.state == UNREAD else &value)
            if self.block.count and (self.block.count == self.most_entries or at + 1 == draft.entries.count):
                with gil:
                    self.blocks.append((name_at(&self.fields, draft - self.drafts), *self.block.finish()))
        draft.entries.count = draft.letters.size = 0
        return 0

    cdef inline int settle(self, Draft* draft) except -1 nogil:
        """Writes out a column's waiting entries, if they are many and can no longer change."""
        if draft.holds or (draft.entries.count < self.most_entries
                           and draft.letters.size < BYTES_FOR_AN_ENTRY * self.most_entries):
            return 0
        return self.write_out(draft)

    cdef inline int continue_run(self, int column, Text value) except -1 nogil:
        """Gives the current node its value in a column of runs."""
        cdef Buffer* run = self.runs + column
        if is_same(value, Text(run.data, run.size)):
            return 0
        if self.node:
            wait(self.drafts + column, self.node - 1, Text(run.data, run.size), SETTLED)
            self.settle(self.drafts + column)
        run.size = 0
        return put(run, value.data, value.size)

    cdef inline int place(self, const Open* inside) except -1 nogil:
        """Enters the current node in both columns of runs. It is the node `inside`, or a leaf of it."""
        self.continue_run(NESTING_AT, Text(&inside.nesting[0], NESTING_BYTES))
        return self.continue_run(REPEATS_AT, Text(self.repeats.data, inside.repeats))

    cdef inline bint has_record_fields(self, const Open* element) noexcept nogil:
        """Says whether an element's children are a record's own fields."""
        return element.record and element.roles & (HAS_FIELDS | WRAPPER) and not element.nesting[1]

    cdef Draft* draft_of(self, Text name) except? NULL nogil:
        """Returns the draft of a field's column, or NULL if the segment has too many fields."""
        cdef long long at = (add_string(&self.fields, name) if self.fields.ends.count < MOST_COLUMNS
                             else find_string(&self.fields, name))
        return NULL if at < YEAR_AT else self.drafts + at

    cdef inline void note_value(self, const Draft* draft, const Open* inside) noexcept nogil:
        """Notes that a field has a value, since a record with a `year` needs none from its dates."""
        if draft == self.drafts + YEAR_AT and not inside.nesting[1]:
            self.opened[inside.record].has_year = True

    cdef int add_to_date(self, Text text, State state, const Open* inside) except -1 nogil:
        """Has the current node wait for the end of its record, which may have a `year`."""
        cdef Open* record = self.opened + inside.record
        cdef Draft* draft = self.drafts + YEAR_AT
        if not record.has_dates:
            record.has_dates, record.year_mark = True, draft.entries.count
            draft.holds += 1
        text.size = min(text.size, <size_t>MOST_VALUE_BYTES)
        return wait(draft, self.node, text, state, inside.record)

    cdef inline int leave_unread(self, Open* element) except -1 nogil:
        """Says that an open element is not plain, so that its stored text must give its value."""
        if element.gives_year:
            drop_from(self.drafts + YEAR_AT, element.year_mark, DATE_TEXT, element.record)
        if element.draft != NULL:
            element.draft.entries.items[element.mark].state = UNREAD
            drop_from(element.draft, element.mark, OF_TEXT, 0)
            element.draft.holds -= 1
            self.note_value(element.draft, element)
            self.settle(element.draft)
        element.draft, element.gives_year = NULL, False
        return 0

    cdef inline void count_texts(self, Open* parent, size_t texts) noexcept nogil:
        parent.texts = max(parent.texts, texts) if parent.kind == MUX_NODE else parent.texts + texts

    cdef int add_text(self, const Event* event, Open* element) except -1 nogil:
        cdef Text value = stripped(event.text)
        if not value.size:
            return 0
        self.count_texts(self.opened + self.depth, 1)
        if element.gives_year:
            self.add_to_date(event.text, DATE_TEXT, element)
        if element.draft == NULL:
            return 0
        if value.size > MOST_VALUE_BYTES:
            self.leave_unread(element)
            return 0
        self.note_value(element.draft, element)
        return wait(element.draft, self.node, value, OF_TEXT)

    cdef int add_attribute(self, const Event* event, Open* element) except -1 nogil:
        cdef Text name = local_name(event.name), value = stripped(event.text)
        cdef Draft* draft = self.draft_of(name)
        cdef Draft* years = self.drafts + YEAR_AT
        cdef long long named = find_string(&self.named, name)
        if not value.size:
            return 0
        if element.gives_year:
            self.add_to_date(name, DATE_ATTRIBUTE, element)
            put_byte(&years.letters, b"=")
            put(&years.letters, value.data, value.size)
            years.entries.items[years.entries.count - 1].size += 1 + value.size
        elif named >= 0 and self.roles.data[named] & DATE and self.has_record_fields(element):
            self.add_to_date(name, DATE_NAME, element)
            self.add_to_date(value, DATE_TEXT, element)
        if draft == NULL:
            return 0
        draft.of_records += self.has_record_fields(element)
        draft.is_loose |= self.table is None or not self.table.record_depth
        self.note_value(draft, element)
        if value.size > MOST_VALUE_BYTES:
            wait(draft, self.node, Text(NULL, 0), UNREAD)
        else:
            wait(draft, self.node, value, SETTLED)
        return self.settle(draft)

    cdef int open_element(self, const Event* event, Open* own, Open* parent) except -1 nogil:
        cdef Text name = local_name(event.name)
        cdef long long named = find_string(&self.named, name)
        self.leave_unread(parent)
        own.roles = 0 if named < 0 else self.roles.data[named]
        own.element, own.level = self.depth, min(own.level + 1, <int>MOST_LEVEL)
        own.in_header |= own.roles & HEADER != 0
        if own.roles & HAS_FIELDS:
            own.record = self.depth
            self.records += 1
        if own.roles & KEEPS_VALUES:
            own.nesting[0] = own.level
        if own.roles & CITATION and not (own.nesting[1] or own.in_header):
            own.nesting[1] = own.level
        if own.roles & REPEATS:
            self.repeats.size = own.repeats
            put_byte(&self.repeats, own.level)
            put_byte(&self.repeats, named >> 8)
            put_byte(&self.repeats, named)
            own.repeats = self.repeats.size
        if own.roles & DATE and not own.roles & HAS_FIELDS and self.has_record_fields(parent):
            self.add_to_date(name, DATE_NAME, own)
            own.gives_year, own.year_mark = True, self.drafts[YEAR_AT].entries.count
        own.draft = NULL if event.is_layout else self.draft_of(name)
        own.counted = own.draft if self.has_record_fields(parent) else NULL
        if own.draft != NULL and own.draft.is_dropped:
            own.draft = NULL
        if own.draft != NULL:
            own.draft.is_loose |= self.table is None or not self.table.record_depth
            own.mark = own.draft.entries.count
            own.draft.holds += 1
            wait(own.draft, self.node, Text(NULL, 0), DROPPED)
        return 0

    cdef int add(self, const Event* event) except -1 nogil:
        cdef Open* parent = self.opened + self.depth
        cdef Open* own = parent + 1
        cdef Text name
        if event.kind < ELEMENT:
            self.place(parent)
            if event.kind == TEXT:
                self.add_text(event, self.opened + parent.element)
            else:
                self.add_attribute(event, self.opened + parent.element)
        else:
            if self.depth == MAX_DEPTH:
                malformed()
            self.depth += 1
            memset(own, 0, sizeof(Open))
            own.kind, own.element, own.record = event.kind, parent.element, parent.record
            own.level, own.in_header, own.repeats = parent.level, parent.in_header, parent.repeats
            memcpy(own.nesting, parent.nesting, NESTING_BYTES)
            if event.kind == ELEMENT:
                self.open_element(event, own, self.opened + parent.element)
                self.place(own)
        if self.table is not None:
            if event.kind == ELEMENT and own.roles & KEEPS_VALUES:
                name = local_name(event.name)
                self.table.add(self.node, event, &name)
            else:
                self.table.add(self.node, event, NULL)
        self.node += 1
        return 0

    cdef int close(self) except -1 nogil:
        cdef Open* own = self.opened + self.depth
        cdef Draft* years = self.drafts + YEAR_AT
        cdef Draft* draft = own.draft
        cdef int state
        if self.depth == 0:
            malformed()
        self.depth -= 1
        if self.table is not None:
            self.table.close()
        if own.kind != ELEMENT:
            self.count_texts(own - 1, own.texts)
            return 0
        if own.texts and own.counted != NULL:
            own.counted.of_records += 1
        if own.texts > 1:
            self.leave_unread(own)
        elif draft != NULL:
            draft.holds -= 1
            if draft.entries.count == own.mark + 2:  # its own entry is not needed
                draft.entries.count -= 1
                draft.entries.items[own.mark] = draft.entries.items[own.mark + 1]
        if own.has_dates and own.has_year:
            for state in range(<int>DATE_NAME, <int>DATE_TEXT + 1):
                drop_from(years, own.year_mark, <State>state, self.depth + 1)
        elif own.has_dates:
            years.of_records += read_dates(years, own.year_mark, self.depth + 1, self.years)
        years.holds -= own.has_dates
        self.settle(years)
        return 0 if draft == NULL else self.settle(draft)
