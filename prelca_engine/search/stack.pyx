"""The PrELCA stack: visits the nodes above the keywords' postings in Dewey order.

docs/algorithm.md explains the tables, and why skipping and pruning change no answer.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from prelca_engine.format.buffers cimport (
    Buffer, Key, Reader, compare, key_of, malformed, reader_over, release, starts_with,
)
from prelca_engine.format.pdewey cimport (
    IND, MAX_CODE, MAX_STEP, MAX_STEPS, MUX, ORDINARY, PAST_CODES, Step, read_step, write_bound,
    write_step,
)
from prelca_engine.search.cursors cimport Cursor, seek
from prelca_engine.search.ranking cimport Ranking
from prelca_engine.search.tables cimport (
    MAX_KEYWORDS, Row, Sums, add, add_scaled, collect, convolve, length, mix, rows_of, start_table,
    total_mass,
)

KEYWORD_LIMIT = MAX_KEYWORDS

cdef double LEAST_LOCAL = 1e-15  # a hit needs this probability, given that its node exists
cdef double LEAST_REMAINDER = 1e-14  # a MUX that leaves less than this has left only rounding


cdef struct Frame:
    Key code
    int type
    int ancestors  # ordinary ones
    double probability, existence
    uint64_t next_child
    bint complete  # every keyword occurs below it; if not, it is never full and holds no hit
    bint candidate  # it may be a result
    unsigned int goal  # the bits of its table that matter
    unsigned int settled  # the bits that no further child can change
    unsigned int screened  # the state that a full child hands it
    double chosen, lost  # a MUX's visited children: their sum, and what rounding took from it
    Buffer table


cdef struct Workspace:
    Frame[MAX_STEPS + 1] frames
    uint8_t[MAX_CODE + MAX_STEP] code
    Sums sums
    Buffer edge


cdef Workspace* spare = NULL  # kept between searches: clearing a new one costs more than a search


@cython.final
cdef class Stack:
    """One pass over one cursor for each keyword. It is quickest with the rarest keyword first."""

    cdef Workspace* space
    cdef Frame* frames
    cdef int depth, deepest, count
    cdef tuple cursors
    cdef void* cursor_at[MAX_KEYWORDS]
    cdef unsigned int full, child_full, goal, screened
    cdef bint slca, full_scan, no_root
    cdef Cursor within
    cdef Ranking ranking
    cdef object removed
    cdef Key given

    def __cinit__(self, cursors):
        global spare
        self.cursors = tuple(cursors)
        self.count = len(self.cursors)
        if not 0 < self.count <= MAX_KEYWORDS:
            raise ValueError(f"a stack takes 1 to {MAX_KEYWORDS} cursors")
        for i in range(self.count):
            self.cursor_at[i] = <void*><Cursor?>self.cursors[i]
        self.child_full = 1 << self.count
        self.full = self.goal = self.child_full - 1
        self.screened = self.child_full
        self.space = spare if spare != NULL else <Workspace*>calloc(1, sizeof(Workspace))
        spare = NULL
        if self.space == NULL:
            raise MemoryError()
        self.frames = self.space.frames

    def __dealloc__(self):
        global spare
        if self.space == NULL:
            return
        for depth in range(self.deepest + 1):
            release(&self.frames[depth].table)
        release(&self.space.edge)
        if spare == NULL and self.space.sums.count == 0:
            spare = self.space
        else:
            free(self.space)

    def search(self, Ranking ranking not None, bint slca, Cursor within, bint no_root,
               bint full_scan, removed):
        """Offers every hit to the ranking, but for those in the `removed` documents."""
        self.ranking = ranking
        self.within = within
        self.no_root = no_root
        self.full_scan = full_scan
        self.removed = removed or None
        if within is not None:
            self.screened = self.full
        elif slca:
            self.slca = True
            self.goal = self.screened = self.full | self.child_full
        # The documents hang on an IND about which nothing is asked.
        self.start(key_of(self.space.code, 0), IND, self.full | self.child_full)
        self.run()

    def table(self, bytes code not None, bytes given=b""):
        """{(keyword bits, a child is full): probability} for an ordinary node.

        The probabilities are conditional on the node, and on its descendant `given` if any.
        """
        cdef Buffer* table = &self.frames.table
        cdef size_t i
        if len(code) > MAX_CODE:
            malformed()
        memcpy(self.space.code, <const char*>code, len(code))
        cdef Key key = key_of(self.space.code, len(code))
        self.given = key_of(given, len(given))
        self.start(key, ORDINARY, self.own_keywords(&key, self.full))
        self.run()
        return {
            (rows_of(table)[i].state & self.full, rows_of(table)[i].state > self.full):
                rows_of(table)[i].mass / total_mass(table)
            for i in range(length(table))
        }

    cdef int start(self, Key code, int type, unsigned int state) except -1:
        self.frames[0] = Frame(code, type, 0, 1, 1, 1, True, False, self.goal, state, self.screened,
                               0, 0, self.frames.table)
        return start_table(&self.frames.table, state)

    cdef int run(self) except -1:
        cdef Frame* frame
        cdef Step step
        cdef unsigned int wanted
        while True:
            frame = &self.frames[self.depth]
            wanted = self.full if self.full_scan else frame.goal & ~frame.settled
            if wanted & self.full:
                if self.next_with_any(frame, wanted, &step):
                    self.push(frame, &step, wanted, False)
                    continue
            elif frame.complete and (wanted or self.may_rank(frame.existence)):
                if self.next_with_all(frame, wanted, &step):
                    self.push(frame, &step, wanted, True)
                    continue
            if self.depth == 0:
                return 0
            self.pop(frame, frame - 1)

    cdef inline bint may_rank(self, double existence) noexcept:
        return self.ranking is not None and existence >= self.ranking.bar

    cdef inline Key bound(self, const Frame* frame, uint64_t ordinal) noexcept:
        cdef size_t size = frame.code.size
        return key_of(self.space.code, size + write_bound(&self.space.code[size], ordinal))

    cdef inline int child_at(self, int keyword, const Frame* frame, const Key* target,
                             Step* step) except -1:
        """Finds the frame's first child from `target` on that holds the keyword; 0 if none does."""
        seek(<Cursor>self.cursor_at[keyword], target)
        cdef const Key* code = &(<Cursor>self.cursor_at[keyword]).code
        if code.data[0] == PAST_CODES or not starts_with(code, &frame.code):
            return 0
        cdef Reader reader = reader_over(code.data + frame.code.size, code.size - frame.code.size)
        read_step(&reader, step)
        return 1

    cdef int next_with_any(self, const Frame* frame, unsigned int wanted, Step* step) except -1:
        cdef Key target = self.bound(frame, frame.next_child)
        cdef Step other
        cdef int keyword, found = 0
        for keyword in range(self.count):
            if wanted >> keyword & 1 and self.child_at(keyword, frame, &target, &other):
                if not found or other.ordinal < step.ordinal:
                    step[0] = other
                    found = 1
        return found

    cdef int next_with_all(self, const Frame* frame, unsigned int wanted, Step* step) except -1:
        """Leapfrogs the cursors to the next child that holds every keyword and can matter."""
        cdef uint64_t ordinal = frame.next_child
        cdef Key target = self.bound(frame, ordinal)
        cdef int keyword = 0
        while keyword < self.count:
            if not self.child_at(keyword, frame, &target, step):
                return 0
            if not wanted and not self.may_rank(frame.existence * step.probability):
                ordinal = step.ordinal + 1
                keyword = 0
            elif step.ordinal > ordinal:
                ordinal = step.ordinal
                keyword = 1 if keyword == 0 else 0
            else:
                keyword += 1
                continue
            target = self.bound(frame, ordinal)
        return 1

    cdef inline bint holds_all(self, const Key* code) except -1:
        cdef int keyword
        for keyword in range(self.count):
            seek(<Cursor>self.cursor_at[keyword], code)
            if not starts_with(&(<Cursor>self.cursor_at[keyword]).code, code):
                return False
        return True

    cdef inline int own_keywords(self, const Key* code, unsigned int among) except -1:
        cdef int keyword, own = 0
        for keyword in range(self.count):
            if among >> keyword & 1:
                seek(<Cursor>self.cursor_at[keyword], code)
                own |= (compare(&(<Cursor>self.cursor_at[keyword]).code, code) == 0) << keyword
        return own

    cdef inline bint is_eligible(self, const Frame* frame) except -1:
        if self.no_root and frame.ancestors == 0:
            return False
        if self.within is None:
            return True
        seek(self.within, &frame.code)
        return compare(&self.within.code, &frame.code) == 0

    cdef int push(self, Frame* parent, const Step* step, unsigned int wanted,
                  bint complete) except -1:
        cdef Frame* frame = parent + 1
        cdef size_t size = parent.code.size
        if self.depth == MAX_STEPS or size + MAX_STEP > MAX_CODE:
            malformed()
        parent.next_child = step.ordinal + 1
        if size == 0 and self.removed is not None and step.ordinal in self.removed:
            return 0
        size += write_step(&self.space.code[size], step.ordinal, step.type, step.probability)
        frame.code = key_of(self.space.code, size)
        frame.probability = step.probability
        if self.given.size:
            if starts_with(&self.given, &frame.code):
                frame.probability = 1
            elif parent.type == MUX and starts_with(&self.given, &parent.code):
                return 0
        frame.type = step.type
        frame.ancestors = parent.ancestors + (parent.type == ORDINARY)
        frame.existence = parent.existence * frame.probability
        frame.next_child = 1
        frame.chosen = frame.lost = 0
        frame.complete = complete or self.full_scan or (
            parent.complete and self.holds_all(&frame.code))
        frame.candidate = False
        frame.goal = parent.goal
        frame.screened = parent.screened
        frame.settled = 0 if self.full_scan else parent.settled
        if frame.type == ORDINARY:
            if frame.complete:
                frame.candidate = (
                    (self.full_scan or self.may_rank(frame.existence)) and self.is_eligible(frame))
                # Of a node that is no result, only "full or not" matters, and only if wanted.
                frame.goal = self.goal if frame.candidate else self.full
                frame.screened = self.screened if frame.candidate else self.full
                frame.settled = 0 if frame.candidate or wanted else self.full
            frame.settled |= self.own_keywords(&frame.code, ~frame.settled)
        self.depth += 1
        self.deepest = max(self.deepest, self.depth)
        if frame.type == MUX:
            frame.table.size = 0
            return 0
        return start_table(&frame.table, frame.settled)

    cdef int pop(self, Frame* frame, Frame* parent) except -1:
        cdef Sums* sums = &self.space.sums
        cdef double remainder, total
        self.depth -= 1
        if frame.type == MUX:
            # Equation 7: no child, or one that was not worth a visit.
            remainder = (1 - frame.chosen) - frame.lost
            add_scaled(sums, &frame.table, 1, 0)
            if remainder >= LEAST_REMAINDER:
                add(sums, frame.settled, remainder)
            collect(sums, &frame.table)
        # The total is 1 but for rounding, which a million children would let drift.
        total = total_mass(&frame.table)
        if frame.candidate:
            self.report(frame, total)
        if parent.code.size and (self.full_scan or parent.goal & ~parent.settled):
            self.hand_up(frame, parent, total)
        return 0

    cdef int report(self, const Frame* frame, double total) except -1:
        """Equations 11 and 2: the local probability, times that of the path."""
        cdef const Row* rows = rows_of(&frame.table)
        cdef unsigned int tested = self.full | self.child_full if self.slca else self.full
        cdef double local = 0
        cdef size_t i
        for i in range(length(&frame.table)):
            if rows[i].state & tested == self.full:
                local += rows[i].mass
        local /= total
        if local >= LEAST_LOCAL and local * frame.existence > 0:
            self.ranking.offer(local * frame.existence, frame.ancestors, &frame.code)
        return 0

    cdef int hand_up(self, const Frame* frame, Frame* parent, double total) except -1:
        cdef Sums* sums = &self.space.sums
        cdef const Row* rows = rows_of(&frame.table)
        cdef bint screens = frame.type == ORDINARY and frame.complete
        cdef double probability = frame.probability, chosen
        cdef unsigned int state
        cdef size_t i
        for i in range(length(&frame.table)):
            # Equations 10 and 14: a full ordinary node contributes no keyword to its parent.
            state = parent.screened if screens and rows[i].state >= self.full else rows[i].state
            add(sums, state | parent.settled, rows[i].mass / total * probability)
        if parent.type == MUX:
            collect(sums, &self.space.edge)
            mix(sums, &parent.table, &self.space.edge)
            chosen = parent.chosen + probability
            parent.lost += (max(parent.chosen, probability) - chosen) + min(parent.chosen, probability)
            parent.chosen = chosen
        else:
            add(sums, parent.settled, 1 - probability)  # equation 9: the child is absent
            collect(sums, &self.space.edge)
            parent.settled = convolve(sums, &parent.table, &self.space.edge)
        return 0
