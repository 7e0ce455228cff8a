"""Feeds the stack with an OCR page on which near words occur.

Their occurrences can be too many to give each a bit, as page_feeder.pyx does. And whether an
occurrence holds depends on how many tokens each word between is read as. So the page is read from
left to right, with the probability of each state (see near_states.pxd). When a node ends, those
states give its table, and the stack reports it as any other.
"""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memset

from prelca_engine.format.common.arrays cimport append, first_from, release_items, sort_items
from prelca_engine.format.ocr.layout cimport LINE, PAGE, WORD
from prelca_engine.format.tree.nodes cimport MUX_NODE
from prelca_engine.format.lists.postings cimport Position, Positions
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo
from prelca_engine.search.budget cimport spend
from prelca_engine.search.ocr.edges cimport Edge, Edges
from prelca_engine.search.ocr.near_states cimport (
    Begun, BegunMatches, Held, State, States, add_begun, add_state, clear_states, release_states,
)
from prelca_engine.search.ocr.occurrences cimport LEAF, Occurrence, edge_of
from prelca_engine.search.ocr.page_feeder cimport PageFeeder
from prelca_engine.search.ocr.page_words cimport Reading, Word
from prelca_engine.search.postings.near cimport with_term
from prelca_engine.search.postings.phrases cimport IN_ORDER, Phrase
from prelca_engine.search.prelca.stack cimport Frame, contributed, discard_top, top
from prelca_engine.search.prelca.tables cimport add, build, make_room

from prelca_engine.search import precision

cdef double LEAST_REMAINDER = precision.LEAST_REMAINDER

cdef enum:
    NO_LEVEL = 0
    TRACKED = 0xFFFFFFF  # in place of a phrase's number: the tracked occurrence alone


cdef struct Start:  # the first edge of an occurrence
    const Edge* edge
    uint32_t phrase
    int level
    NodeId last  # the node of the occurrence's last word


cdef struct Starts:
    Start* items
    size_t count, capacity


cdef int by_edge(const Start* a, const Start* b) noexcept nogil:
    if a.edge.node != b.edge.node:
        return -1 if a.edge.node < b.edge.node else 1
    return (a.edge > b.edge) - (a.edge < b.edge)


@cython.final
cdef class NearFeeder(PageFeeder):
    """A feeder that pushes OCR pages on the stack, for a query with near words.

    Pages on which no near words occur are read as by PageFeeder.
    """

    cdef States before  # the states before the current word
    cdef States after
    cdef States[2] inside  # the states inside a reading of that word
    cdef BegunMatches draft  # the begun matches of the state that is being made
    cdef Held held  # the keywords of the state that is being made
    cdef Starts starts
    cdef Starts own_starts  # a view of the starts in the current word
    cdef NodeId[LEAF + 1] open_until  # by level: the last word of the occurrences that have started
    # By level: the level that a match there counts for. Unless keywords are handed up from level
    # to level, for screening or for conditions, only candidates matter.
    cdef int[LEAF + 1] counts_for
    cdef bint hands_up

    def __cinit__(self):
        self.hands_up = self.stack.within is None or self.named.count

    def __dealloc__(self):
        release_states(&self.before)
        release_states(&self.after)
        release_states(&self.inside[0])
        release_states(&self.inside[1])
        release_items(&self.draft)
        release_items(&self.starts)

    cdef int read_page(self) except -1 nogil:
        cdef const Word* word
        cdef size_t i
        if not self.finder.has_near_words:
            return PageFeeder.read_page(self)
        self.list_starts()
        memset(self.open_until, 0, sizeof(self.open_until))
        memset(&self.held, 0, sizeof(Held))
        self.draft.count = 0
        clear_states(&self.before)
        add_state(&self.before, self.held, &self.draft, 1)
        self.own_starts = Starts(self.starts.items, 0, 0)
        for i in range(self.finder.words.words.count):
            word = self.finder.words.words.items + i
            self.move_starts_to(word)
            if self.own_starts.count or self.open_levels(word.info.node):
                self.enter(word.info.node)
                self.read_near_word(word)
        while self.stack.depth:
            self.end_top()
        return 0

    cdef int list_starts(self) except -1 nogil:
        cdef const Occurrence* one
        cdef Start start
        cdef long i
        self.starts.count = 0
        for i in range(<long>self.finder.occurrences.count):
            one = self.finder.occurrences.items + i
            start = Start(edge_of(self.finder, one, 0), one.phrase, one.level,
                          edge_of(self.finder, one, one.count - 1).node)
            append(&self.starts, start)
            if i == self.tracked:
                start.phrase = TRACKED
                append(&self.starts, start)
        sort_items(&self.starts, by_edge)
        return 0

    cdef void move_starts_to(self, const Word* word) noexcept nogil:
        cdef Starts* own = &self.own_starts
        cdef const Start* start
        own.items, own.count = own.items + own.count, 0
        while own.items + own.count < self.starts.items + self.starts.count:
            start = own.items + own.count
            if start.edge.node >= word.info.end:
                break
            self.open_until[start.level] = max(self.open_until[start.level], start.last)
            own.count += 1

    cdef int open_levels(self, NodeId node) noexcept nogil:
        """Returns a bit for each of page, block and line where an occurrence is still open.

        An occurrence is open if it has started, and may end at `node` or later.
        """
        cdef int level, levels = 0
        for level in range(PAGE, LINE + 1):
            levels |= (self.open_until[level] >= node) << self.counts_for[level]
        return levels & ~(1 << NO_LEVEL)

    cdef int enter(self, NodeId word) except -1 nogil:
        cdef NodeInfo info
        cdef bint counts
        cdef int level
        while top(self.stack).end <= word:
            self.end_top()
        while self.stack.depth < WORD:
            level = self.stack.depth
            self.skeleton.read_ancestor(word, level, &info)
            counts = self.push(&info).is_candidate or self.hands_up
            if level >= PAGE:
                self.counts_for[level] = level if counts else self.counts_for[level - 1]
        self.counts_for[LEAF] = LEAF if self.hands_up else self.counts_for[LINE]
        return 0

    cdef int report_level(self, const States* states, int level) except -1 nogil:
        cdef Frame* frame = top(self.stack)
        cdef size_t i
        if not frame.is_candidate and frame.node != self.watched:
            return 0
        for i in range(states.rows.count):
            make_room(&self.stack.builder, 1)
            add(&self.stack.builder, states.rows.items[i].held.bits[level] | frame.settled, 0,
                states.rows.items[i].mass)
        build(&self.stack.builder, &frame.table)
        return self.report()

    cdef inline void hand_up(self, int level, int parent) noexcept nogil:
        """Moves the top node's keywords from its `level` to `parent`, in the state being made."""
        cdef const Frame* frame = top(self.stack)
        if self.hands_up:
            self.held.bits[parent] |= contributed(self.stack, frame, self.held.bits[level] | frame.settled)
        self.held.bits[level] = 0

    cdef int end_top(self) except -1 nogil:
        """Reports and pops the stack's top node: a line, a block, a page, or the root above."""
        cdef int level = self.stack.depth - 1
        cdef const State* state
        cdef Begun match
        cdef size_t i, j
        if level >= PAGE:
            self.report_level(&self.before, level)
        clear_states(&self.after)
        for i in range(self.before.rows.count if level > PAGE else 0):
            state = self.before.rows.items + i
            self.held, self.draft.count = state.held, 0
            self.hand_up(level, level - 1)
            for j in range(state.count):
                match = self.before.begun.items[state.first + j]
                match.level = min(match.level, self.counts_for[level - 1])
                if match.level != NO_LEVEL:
                    add_begun(&self.draft, match)
            self.add_draft(&self.after, state.mass)
        self.before, self.after = self.after, self.before
        discard_top(self.stack)
        return 0

    cdef inline int add_draft(self, States* states, double mass) except -1 nogil:
        spend(self.stack.budget, 1 + self.draft.count)
        return add_state(states, self.held, &self.draft, mass)

    cdef int read_near_word(self, const Word* word) except -1 nogil:
        cdef double whole = self.finder.confidence(&word.info) if self.finder.misreads else 1
        cdef Position unread = Position(word.start, word.stop, False)
        cdef Positions places = Positions(&unread, 1, 0)
        cdef Edges none = Edges(NULL, 0, 0)
        cdef int levels = self.open_levels(word.info.end)
        cdef const States* states
        cdef Reading reading
        cdef size_t at, i
        clear_states(&self.after)
        for i in range(self.before.rows.count if word.unread else 0):
            self.draft_step(&self.before, i, &places, &none)
            self.end_word(word, levels, self.before.rows.items[i].mass * word.unread)
        if word.info.kind == MUX_NODE:
            self.push(&word.info)
        for at in range(word.first, word.end):
            reading = self.finder.words.readings.items[at]
            reading.info.probability = min(reading.info.probability / whole, 1)
            self.push(&reading.info)
            states = self.read_tokens(&reading)
            self.report_level(states, LEAF)
            for i in range(states.rows.count):
                places.count = 0
                self.draft_step(states, i, &places, &none)
                self.hand_up(LEAF, LINE)
                self.end_word(word, levels, states.rows.items[i].mass * reading.info.probability)
            discard_top(self.stack)
        if word.info.kind == MUX_NODE:
            discard_top(self.stack)
        self.before, self.after = self.after, self.before
        return 0

    cdef int end_word(self, const Word* word, int open_levels, double mass) except -1 nogil:
        """Adds the state being made to those after an OCR word, with this probability.

        Begun matches that can change nothing are dropped.
        """
        cdef size_t count = self.draft.count, i
        cdef uint32_t keywords
        cdef Begun match
        cdef int level
        self.draft.count = 0
        for i in range(count):
            match = self.draft.items[i]
            match.level, keywords = min(match.level, <int>LINE), self.keywords_of(match.phrase)
            for level in range(PAGE, match.level + 1 if match.vertex >= word.stop else 0):
                if open_levels >> level & 1 and keywords & ~self.held.bits[level]:
                    add_begun(&self.draft, match)
                    break
        return self.add_draft(&self.after, mass)

    cdef const States* read_tokens(self, const Reading* reading) except NULL nogil:
        """Returns the page's states after an OCR word's reading, given that it is chosen.

        The reading's tokens are taken from vertex to vertex.
        """
        cdef const Position* edges = self.finder.words.edges.items
        cdef const States* states = &self.before
        cdef States* later
        cdef Positions places
        cdef size_t at = reading.first
        while at < reading.end:
            places = Positions(<Position*>edges + at, 0, 0)
            while at < reading.end and edges[at].start == places.items[0].start:
                at, places.count = at + 1, places.count + 1
            later = &self.inside[states == &self.inside[0]]
            clear_states(later)
            self.read_vertex(states, later, reading.info.node, &places)
            states = later
        return states

    cdef int read_vertex(self, const States* states, States* later, NodeId node,
                         const Positions* places) except -1 nogil:
        """Adds to `later` what the states become by a reading's tokens that start at one vertex.

        With misreads, the printed token there is one of several, whose edges have different values.
        """
        cdef uint32_t vertex = places.items[0].start
        cdef Edge* edge = self.finder.edges.items + first_from(&self.finder.edges, vertex)
        cdef const Edge* end = self.finder.edges.items + self.finder.edges.count
        cdef double remainder = 1, chance
        cdef Edges same
        cdef size_t i
        while edge < end and edge.start == vertex and edge.node < node:
            edge += 1
        while remainder > LEAST_REMAINDER:
            same = Edges(edge, 0, 0)
            while (edge < end and edge.start == vertex and edge.node == node
                   and edge.value == same.items[0].value):
                edge, same.count = edge + 1, same.count + 1
            chance = same.items[0].chance if same.count else remainder
            remainder -= chance
            for i in range(states.rows.count):
                self.draft_step(states, i, places, &same)
                self.add_draft(later, states.rows.items[i].mass * chance)
        return 0

    cdef int draft_step(self, const States* states, size_t row, const Positions* places,
                        const Edges* edges) except -1 nogil:
        """Puts in `held` and `draft` what the state `row` becomes by the tokens at one vertex.

        `places` has all those tokens, and `edges` the query terms' edges among them.
        """
        cdef const State* state = states.rows.items + row
        cdef const Start* start
        cdef Begun match, further
        cdef size_t i, j
        self.held, self.draft.count = state.held, 0
        for i in range(state.count):
            match = further = states.begun.items[state.first + i]
            if places.count == 0 or match.vertex != places.items[0].start:
                add_begun(&self.draft, match)
                continue
            for j in range(places.count if match.others < self.phrase_of(match.phrase).slop else 0):
                further.vertex, further.others = places.items[j].stop, match.others + 1
                add_begun(&self.draft, further)
            for j in range(edges.count):
                self.take_edge(match, edges.items + j)
        for i in range(self.own_starts.count if edges.count and self.counts_for[LEAF] else 0):
            start = self.own_starts.items + i
            if edges.items <= start.edge < edges.items + edges.count:
                self.take_edge(Begun(0, start.phrase, 0, self.counts_for[LEAF], 0), start.edge)
        return 0

    cdef inline int take_edge(self, Begun match, const Edge* edge) except -1 nogil:
        """Adds a begun match, lengthened by an edge, to the state being made, if the term fits."""
        cdef const Phrase* phrase = self.phrase_of(match.phrase)
        cdef size_t complete = phrase.terms.count
        cdef int level
        if match.phrase == TRACKED:
            match.progress = (match.progress + 1) * (
                edge == edge_of(self.finder, self.finder.occurrences.items + self.tracked, match.progress))
        elif phrase.slop == IN_ORDER:
            match.progress = (match.progress + 1) * (edge.term == phrase.terms.items[match.progress])
        else:
            match.progress = with_term(&phrase.terms, match.progress, edge.term)
            complete = (1 << phrase.terms.count) - 1
        if match.progress != complete:
            match.vertex = edge.stop
            return add_begun(&self.draft, match) if match.progress else 0
        # If nothing is handed up, the nodes above have the keyword at once.
        for level in range(match.level if self.hands_up else PAGE, match.level + 1):
            if self.counts_for[level] == level:
                self.held.bits[level] |= self.keywords_of(match.phrase)
        return 0

    cdef inline const Phrase* phrase_of(self, uint32_t number) noexcept nogil:
        if number == TRACKED:
            number = self.finder.occurrences.items[self.tracked].phrase
        return self.finder.phrases.items + number

    cdef inline uint32_t keywords_of(self, uint32_t number) noexcept nogil:
        if number == TRACKED:
            return self.stack.unwanted
        cdef uint32_t keywords = self.finder.phrases.items[number].keywords
        return keywords & ~self.stack.unwanted if self.is_tracking else keywords
