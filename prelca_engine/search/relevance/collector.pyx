"""Keeps the k hits with the highest scores, and passes over the units that cannot be among them."""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport append, first_from, release_items, sort_items
from prelca_engine.format.tree.skeleton cimport END, NodeId, Skeleton
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.collectors.top_k cimport (
    Ranked, TopK, address_of, least_competitive, rounded,
)
from prelca_engine.search.postings.cursors cimport Cursor, seek
from prelca_engine.search.records.unit_list cimport Entry, UnitCursor, damped
from prelca_engine.search.relevance.bm25 cimport Link, Scorer, Term, most_saturated, saturated
from prelca_engine.search.relevance.summary cimport Summary, Zone

cdef double MARGIN = 1 - 1e-9  # more than rounding, or another order of the terms, can add
cdef double LEAST_SCORE = 1e-300  # the lowest score that a hit can have
cdef double WITHOUT_TERMS = 1e-12  # a hit by fields alone scores this times its probability


cdef class TopByRelevance(TopK):
    """A collector manager that keeps the hits with the highest BM25 scores."""

    cdef object relevance

    def __init__(self, top, threshold, offset, relevance):
        super().__init__(top, threshold, offset)
        self.relevance = relevance

    cpdef bint can_skip(self, size_t at, Skeleton skeleton) except -1:
        return False

    cpdef Collector collector_for(self, size_t at, bound, Budget budget):
        lists = bound.lists(at, budget)
        return RelevanceCollector(self, at, self.relevance.scorer(lists), self.relevance.of_fields(lists))

    def branch(self):
        return self.starting_here(TopByRelevance(self.top, 0, 0, self.relevance))

    def hit(self, size_t rank):
        return (*TopK.hit(self, rank), self.hits.items[rank].key)


cdef struct Bonus:  # what the words in some documents' own fields add to a score
    NodeId end, start  # `end` is the key for `first_from`
    double score


cdef struct Bonuses:
    Bonus* items
    size_t count, capacity


cdef int by_end(const Bonus* a, const Bonus* b) noexcept nogil:
    return (a.end > b.end) - (a.end < b.end)


@cython.final
cdef class RelevanceCollector(Collector):
    """A collector that scores each hit, and wants only those that can beat the k-th score.

    `of_fields` is the result of Relevance.of_fields.
    """

    cdef TopK manager
    cdef size_t segment
    cdef Scorer scorer
    cdef double least_score  # no hit with a lower score is wanted
    cdef Bonuses bonuses
    cdef double most_bonus

    def __cinit__(self, TopK manager not None, size_t segment, Scorer scorer not None, of_fields):
        for ranges, shares in of_fields:
            bounds, score = memoryview(ranges).cast("I"), sum(shares.values())
            self.most_bonus = max(self.most_bonus, score)
            for start, end in zip(bounds[::2], bounds[1::2]):
                append(&self.bonuses, Bonus(end, start, score))
        sort_items(&self.bonuses, by_end)
        self.manager, self.segment, self.scorer = manager, segment, scorer
        self.min_competitive = least_competitive(manager.threshold)
        self.raise_least_score()

    def __dealloc__(self):
        release_items(&self.bonuses)

    cdef inline double bonus_at(self, NodeId node) noexcept nogil:
        cdef size_t at = first_from(&self.bonuses, node + 1) if self.bonuses.count else 0
        cdef const Bonus* bonus = self.bonuses.items + at
        return bonus.score if at < self.bonuses.count and bonus.start <= node else 0

    cdef inline void raise_least_score(self) noexcept nogil:
        cdef double worst = self.manager.worst.key
        self.least_score = worst * MARGIN if worst > 2 * WITHOUT_TERMS else 0

    cpdef Cursor candidates(self):
        if self.scorer.is_within or all([summary.only_leaves for summary in self.scorer.summaries]):
            return MaxScoreCursor(self)
        return None

    cdef int collect(self, double probability, int ancestors, NodeId node) except -1 nogil:
        cdef double threshold = self.manager.threshold, score
        if probability < self.min_competitive or threshold and rounded(probability) < threshold:
            return 0
        score = damped(probability) * self.bonus_at(node)
        score += self.scorer.score(node, probability, self.least_score - score)
        score = max(score or WITHOUT_TERMS * probability, LEAST_SCORE)
        if score >= self.least_score and self.manager.take(
                Ranked(rounded(score), probability, address_of(self.segment, node), ancestors, 0)):
            self.raise_least_score()
        return 0


cdef struct Word:
    PyObject* cursor  # borrowed; NULL until it is needed
    const Zone* zone  # the first zone that ends after the last unit that was asked about
    const Zone* end
    uint32_t rank  # the word's place in the order by bounds
    bint is_computed  # its entries are computed from its postings, at each look-up
    double most  # a bound on its saturation in the current window
    double share  # the same in the current unit; exact once the unit has been looked up


cdef struct Words:
    Word* items
    size_t count, capacity


cdef struct Pair:
    PyObject* cursor  # borrowed; NULL until it is needed
    uint32_t first, second
    NodeId absent_before  # the units from the last that was asked about up to this one lack it
    double share  # a bound on its saturation in the current window or unit, whatever its words have


cdef struct Pairs:
    Pair* items
    size_t count, capacity


cdef struct Bound:
    double bound  # the most that a unit can score with just this word and those before it
    uint32_t word


cdef struct Bounds:
    Bound* items
    size_t count, capacity


cdef int by_bound(const Bound* a, const Bound* b) noexcept nogil:
    return (a.bound > b.bound) - (a.bound < b.bound)


@cython.final
cdef class MaxScoreCursor(Cursor):
    """A cursor over the nodes whose terms could give a score that the collector wants.

    This is Turtle and Flood's MaxScore, with a bound for each zone of a list. The words are sorted by
    their bounds. Those of the first few add up to too little, so a unit needs one of the others, the
    *essential* words. A *window* is a range of nodes in which no word's zone changes, and no pair
    that is known to be absent comes back.
    Each step costs all the words, so the cursor passes over nothing once the scorer has merged them.
    """

    cdef RelevanceCollector collector
    cdef Scorer scorer
    cdef list held
    cdef Words words
    cdef Pairs pairs
    cdef Bounds order
    cdef size_t essential  # the rank of the first essential word
    cdef NodeId window_end
    cdef double window_bound
    cdef double total  # the bound of the unit that is being looked up

    def __cinit__(self, RelevanceCollector collector not None):
        self.collector, self.scorer, self.held = collector, collector.scorer, []

    def __dealloc__(self):
        release_items(&self.words)
        release_items(&self.pairs)
        release_items(&self.order)

    cdef int sort_words(self) except -1 with gil:
        cdef const Term* terms = self.scorer.terms.items
        cdef const Link* link
        cdef Summary summary
        cdef Word word
        cdef double total = 0
        cdef size_t at, i
        for summary in self.scorer.summaries:
            word = Word(NULL, summary.zones.items, summary.zones.items + summary.zones.count, 0,
                        summary.kept is None and not self.scorer.reader.segment.has_scans, 0, 0)
            for i in range(summary.zones.count):
                word.most = max(word.most, most_saturated(self.scorer, word.zone + i))
            append(&self.order, Bound(terms[self.words.count].weight * word.most, self.words.count))
            append(&self.words, word)
        while self.words.count + self.pairs.count < self.scorer.terms.count:
            append(&self.pairs, Pair(NULL, 0, 0, 0, 0))
        for at in range(self.scorer.links.count):
            link = self.scorer.links.items + at
            self.pairs.items[link.pair - self.words.count] = Pair(NULL, link.word, link.other, 0, 0)
        sort_items(&self.order, by_bound)
        for i in range(self.order.count):
            self.words.items[self.order.items[i].word].rank = i
        for i in range(self.order.count):
            total += self.order.items[i].bound
            for at in range(terms[self.order.items[i].word].first_link,
                            terms[self.order.items[i].word].end_link):
                link = self.scorer.links.items + at
                if self.words.items[link.other].rank <= i:
                    total += terms[link.pair].weight * self.words.items[link.word].most
            self.order.items[i].bound = total
        return 0

    cdef int move(self, NodeId target) except -1 nogil:
        cdef double least = max(self.collector.least_score - self.collector.most_bonus, 0)
        if least and not self.words.count:
            self.sort_words()
        while self.essential < self.order.count and self.order.items[self.essential].bound < least:
            self.essential += 1
        self.node = self.next_competitive(target, least) if least else target
        return 0

    cdef inline long long seek_term(self, PyObject** cursor, size_t term, NodeId target,
                                    NodeId stop) except -1 nogil:
        if cursor[0] == NULL:
            with gil:
                self.held.append(self.scorer.new_cursor(term))
                cursor[0] = <PyObject*>self.held[-1]
        if stop == END:
            return seek(<Cursor>cursor[0], target)
        return (<Cursor>cursor[0]).seek_before(target, stop)

    cdef inline long long next_competitive(self, NodeId target, double least) except -1 nogil:
        cdef long long first, node
        cdef size_t rank, at, lead = 0
        while target != END and not self.scorer.merged.count:
            self.scorer.count_look_ups(self.words.count)
            if target >= self.window_end:
                self.open_window(target)
            if self.window_bound < least:
                target = self.window_end
                continue
            first = END
            for rank in range(self.essential, self.order.count):
                at = self.order.items[rank].word
                node = self.seek_term(&self.words.items[at].cursor, at, target, END)
                if node < first:
                    first, lead = node, at
            if first >= self.window_end:
                target = first
            elif self.can_reach((<UnitCursor>self.words.items[lead].cursor).entry[0], least):
                return first
            else:
                target = first + 1
        return target

    cdef inline double of_pair(self, size_t at) noexcept nogil:
        """Returns the most that a pair can add, given its own share and those of its words."""
        cdef const Pair* pair = self.pairs.items + at
        return self.scorer.terms.items[self.words.count + at].weight * min(
            pair.share, self.words.items[pair.first].share, self.words.items[pair.second].share)

    cdef inline double bound(self, NodeId node) noexcept nogil:
        """Returns the most that a unit from this node on can score, given the words' shares."""
        cdef double total = 0
        cdef size_t at
        for at in range(self.words.count):
            total += self.scorer.terms.items[at].weight * self.words.items[at].share
        for at in range(self.pairs.count):
            self.pairs.items[at].share = self.pairs.items[at].absent_before <= node
            total += self.of_pair(at)
        return total

    cdef inline void open_window(self, NodeId start) noexcept nogil:
        cdef Word* word
        cdef size_t at
        self.window_end = END
        for at in range(self.words.count):
            word = self.words.items + at
            while word.zone < word.end and word.zone.end <= start:
                word.zone += 1
            word.most = word.share = most_saturated(self.scorer, word.zone) if word.zone < word.end else 0
            if word.zone < word.end:
                self.window_end = min(self.window_end, word.zone.end)
        for at in range(self.pairs.count):
            if self.pairs.items[at].absent_before > start:
                self.window_end = min(self.window_end, self.pairs.items[at].absent_before)
        self.window_bound = self.bound(start)

    cdef inline double of_pairs(self, size_t word) noexcept nogil:
        cdef const Term* term = self.scorer.terms.items + word
        cdef double total = 0
        cdef size_t at
        for at in range(term.first_link, term.end_link):
            total += self.of_pair(self.scorer.links.items[at].pair - self.words.count)
        return total

    cdef inline bint can_reach(self, Entry unit, double least) except -1 nogil:
        """Says whether a unit could score `least`.

        It looks up the unit's words, the weightiest first, and then its pairs. But a pair is ruled out
        by postings alone, and so comes before a word whose entry would take the record table.
        """
        cdef Word* word
        cdef size_t at, rank
        cdef bint has_pairs = False
        for at in range(self.words.count):
            word = self.words.items + at
            word.share = word.most and min(word.most, saturated(self.scorer, word.zone.most, unit.length))
        self.total = self.bound(unit.node) * (1 + 1e-12)  # more than subtracting can lose
        for rank in reversed(range(self.order.count)):
            at = self.order.items[rank].word
            if self.words.items[at].is_computed and rank < self.essential and not has_pairs:
                has_pairs = self.look_up_pairs(&unit, least) + True
            if self.total < least:
                return False
            self.look_up_word(at, &unit)
        if not has_pairs:
            self.look_up_pairs(&unit, least)
        return self.total >= least

    cdef inline int look_up_word(self, size_t at, const Entry* unit) except -1 nogil:
        cdef Word* word = self.words.items + at
        cdef double share = 0
        if word.share and self.seek_term(&word.cursor, at, unit.node, END) == unit.node:
            share = saturated(self.scorer, (<UnitCursor>word.cursor).entry.count, unit.length)
        self.total -= self.scorer.terms.items[at].weight * (word.share - share) + self.of_pairs(at)
        word.share = share
        self.total += self.of_pairs(at)
        return 0

    cdef inline int look_up_pairs(self, const Entry* unit, double least) except -1 nogil:
        cdef Pair* pair
        cdef double most
        cdef size_t at
        for at in range(self.pairs.count):
            pair, most = self.pairs.items + at, self.of_pair(at)
            if most and self.total >= least:
                pair.absent_before = self.seek_term(&pair.cursor, self.words.count + at, unit.node, unit.end)
                pair.share, self.window_end = 0, unit.node
                if pair.absent_before == unit.node:
                    pair.share = saturated(self.scorer, (<UnitCursor>pair.cursor).entry.count, unit.length)
                self.total -= most - self.of_pair(at)
        return 0
