"""Turns a term's occurrences into its expected count in each unit. See ../records/unit_list.pxd."""

cimport cython
from libc.stdint cimport UINT32_MAX, uint64_t

from prelca_engine.format.common.arrays cimport append, first_from, release_items, sort_items
from prelca_engine.format.lists.lengths cimport LengthsReader
from prelca_engine.format.lists.postings cimport Positions
from prelca_engine.format.ocr.layout cimport PAGE
from prelca_engine.format.record_table cimport MANY_TOKENS, Choice, Record, RecordsReader
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.tree.skeleton cimport END, LAYOUT_ELEMENT, NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.ocr.edges cimport Edge
from prelca_engine.search.ocr.occurrences cimport Occurrence, OccurrenceFinder, edge_of, starts_alike
from prelca_engine.search.postings.cursors cimport Cursor, occurrences, seek
from prelca_engine.search.records.unit_list cimport (
    Entry, UnitBlock, UnitCursor, UnitList, add_entry, counted, damped,
)


cdef struct Step:  # a node on the path to the last occurrence
    NodeId end
    double existence
    long entry  # the node's index among the units, or -1


cdef struct Count:
    NodeId node
    double count


cdef struct Counts:
    Count* items
    size_t count, capacity


cdef int by_node(const NodeId* a, const NodeId* b) noexcept nogil:
    return (a[0] > b[0]) - (a[0] < b[0])


cdef inline long long length_of(LengthsReader lengths, const NodeInfo* info) except -1 nogil:
    return min(lengths.between(info.node, info.end), <long long>UINT32_MAX)


@cython.final
cdef class RecordCounts(UnitCursor):
    """A cursor over the rows of the record table that have a term. `postings` must have positions.

    `names` are the units among the rows, as RecordUnits has them. The `stop` of a seek must be the
    node after its target, or the end of a record.
    """

    cdef Cursor postings
    cdef RecordsReader table
    cdef uint64_t names
    cdef SkeletonReader skeleton
    cdef Budget budget
    cdef Positions spare

    def __cinit__(self, Cursor postings not None, RecordsReader table not None, uint64_t names,
                  SkeletonReader skeleton not None, Budget budget not None):
        self.postings, self.table, self.names = postings, table, names
        self.skeleton, self.budget = skeleton, budget

    def __dealloc__(self):
        release_items(&self.spare)

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = self.next_record(target, END)
        return 0

    cdef long long seek_before(self, NodeId target, NodeId stop) except -1 nogil:
        return self.node if self.node >= target else self.next_record(target, stop)

    cdef inline long long next_record(self, NodeId target, NodeId stop) except -1 nogil:
        cdef long long node = self.postings.seek_before(target, stop)
        cdef const Record* record
        cdef size_t at
        if END > node >= stop > target + 1 and not self.table.start <= node < self.table.stop:
            # Then `stop` is a record's end, and to name the next record would load its block.
            at = first_from(&self.table.shared.ends, node + 1)
            return max(stop, self.table.shared.ends.items[at - 1] if at else 0)
        while node != END and self.table.find(node):
            record = self.table.record
            if record.node >= stop:
                return record.node
            if record.node >= target and self.count(record):
                return self.node
            node = self.postings.seek_before(record.end, max(stop, record.end))
        return END

    cdef inline bint count(self, const Record* record) except -1 nogil:
        """Moves to a record if it is a unit that has the term, and says whether it is."""
        cdef Choice choice = Choice(1, 0, 0)
        cdef double count = 0
        spend(self.budget, 1)
        if not self.names >> record.name & 1:
            return False
        cdef long long node = self.postings.seek_before(record.node, record.end)
        if node >= record.end:
            return False
        while node < record.end:
            if record.is_detailed:
                self.table.read_choice(node, &choice)
            else:
                choice.chance = self.skeleton.chance_below(node, record.node, &choice.group)
            count += occurrences(self.postings, &self.spare) * (record.existence * choice.chance)
            node = self.postings.seek_before(node + 1, record.end)
        self.node, self.own = record.node, counted(record.node, record.end, record.length, count)
        self.own.name = record.name
        return True


@cython.final
cdef class TextCounts(UnitCursor):
    """A cursor over the nodes that hold a term themselves, in a segment with no OCR pages.

    `postings` must have positions. The record `table` may be None, and else spares the skeleton.
    """

    cdef Cursor postings
    cdef RecordsReader table
    cdef SkeletonReader skeleton
    cdef LengthsReader lengths
    cdef Budget budget
    cdef Positions spare

    def __cinit__(self, Cursor postings not None, RecordsReader table, SkeletonReader skeleton not None,
                  LengthsReader lengths not None, Budget budget not None):
        self.postings, self.table, self.skeleton = postings, table, skeleton
        self.lengths, self.budget = lengths, budget

    def __dealloc__(self):
        release_items(&self.spare)

    cdef int move(self, NodeId target) except -1 nogil:
        self.node = seek(self.postings, target)
        return 0 if self.node == END else self.count(self.node)

    cdef long long seek_before(self, NodeId target, NodeId stop) except -1 nogil:
        if self.node < target:
            target = self.postings.seek_before(target, stop)
            if target >= stop:
                return target
            self.move(target)
        return self.node

    cdef inline bint is_in_table(self, NodeId node) except -1 nogil:
        """Says whether the table describes a node as a text, and finds its record."""
        return (self.table is not None and self.table.find(node) and self.table.record.node <= node
                and self.table.record.is_detailed and 0 < self.table.tokens_of(node) < MANY_TOKENS)

    cdef int count(self, NodeId node) except -1 nogil:
        cdef double count = occurrences(self.postings, &self.spare), existence = 1
        cdef NodeInfo info = NodeInfo(node, node + 1, 0, 1)
        cdef Choice choice = Choice(1, 0, 0)
        cdef int depth
        if self.is_in_table(node):
            self.table.read_choice(node, &choice)
            count *= self.table.record.existence * choice.chance
            self.own = counted(node, node + 1, self.table.tokens_of(node), count)
            return spend(self.budget, 1)
        for depth in range(self.skeleton.path_to(node)):
            self.skeleton.read_ancestor(node, depth, &info)
            existence *= info.probability
        self.own = counted(node, info.end, length_of(self.lengths, &info), count * existence)
        return spend(self.budget, 4)


@cython.final
cdef class Counter:
    """Adds up one term's expected count in units of any kind, along the paths to its occurrences.

    Each `add_` method makes one pass, and so does a list. The cursor `allowed` has the nodes to
    count, and `within` has the units, as in a search. Either may be None. With `inner_tokens`, as a
    Nesting has them, an occurrence counts only for its innermost unit.
    """

    cdef UnitBlock made
    cdef SkeletonReader skeleton
    cdef LengthsReader lengths
    cdef Budget budget
    cdef Cursor cursor, allowed, within
    cdef Step[MAX_STEPS + 1] path  # step 0 stands above the roots
    cdef int depth
    cdef bint is_ocr, is_innermost
    cdef dict inner_tokens
    cdef Positions spare
    cdef Counts on_page

    def __cinit__(self, SkeletonReader skeleton not None, LengthsReader lengths not None,
                  Budget budget not None, dict inner_tokens=None):
        self.skeleton, self.lengths, self.budget, self.made = skeleton, lengths, budget, UnitBlock()
        self.is_innermost, self.inner_tokens = bool(inner_tokens), inner_tokens
        self.path[0] = Step(END, 1, -1)

    def __dealloc__(self):
        release_items(&self.spare)
        release_items(&self.on_page)

    cdef int move_to(self, NodeId node) except -1 nogil:
        """Makes `path` the path to a node, and adds the units that are new on it.

        Nodes must come in document order.
        """
        cdef NodeInfo info
        cdef Step* step
        cdef Entry entry
        cdef int steps = self.skeleton.path_to(node)
        while self.path[self.depth].end <= node:
            self.depth -= 1
        while self.depth < steps:
            self.skeleton.read_ancestor(node, self.depth, &info)
            if self.depth <= PAGE:
                self.is_ocr = info.kind == LAYOUT_ELEMENT
            self.depth += 1
            step = self.path + self.depth
            step[0] = Step(info.end, step[-1].existence * info.probability, -1)
            if (self.depth == steps if self.within is None
                    else seek(self.within, info.node) == info.node):
                entry = counted(info.node, info.end, length_of(self.lengths, &info), 0)
                step.entry = self.made.entries.count
                add_entry(self.made, &entry)
        return spend(self.budget, 4)

    cdef inline void add(self, double count) noexcept nogil:
        """Adds to the term's count in each unit that the current node counts for."""
        cdef Entry* units = self.made.entries.items
        cdef int depth
        for depth in reversed(range(self.depth if self.within is None else 1, self.depth + 1)):
            if self.path[depth].entry >= 0:
                units[self.path[depth].entry].count += count
                if self.is_innermost:
                    return

    def begin_list(self, Cursor cursor not None, Cursor allowed, Cursor within):
        """Sets the term's list, which `read` then counts. The cursor must have positions."""
        self.cursor, self.allowed, self.within, self.depth = cursor, allowed, within, 0

    def read(self, NodeId stop):
        """Adds the list's occurrences before the node `stop` to the counts. Returns its next node."""
        cdef Cursor cursor = self.cursor, allowed = self.allowed
        cdef NodeId low = max(cursor.node, 0)
        cdef double existence
        with nogil:
            while seek(cursor, low) < stop:
                low = cursor.node if allowed is None else seek(allowed, cursor.node)
                if low == cursor.node:
                    self.move_to(low)
                    existence = self.path[self.depth].existence
                    existence = damped(existence) if self.is_ocr else existence
                    self.add(occurrences(cursor, &self.spare) * existence)
                    low += 1
        return cursor.node

    def add_page_list(self, UnitCursor pages not None, Cursor allowed):
        """Takes a term's counts from its page list, where the units in OCR output are the pages."""
        with nogil:
            while seek(pages, pages.node + 1) != END:
                if allowed is None or seek(allowed, pages.node) == pages.node:
                    add_entry(self.made, pages.entry)

    def add_pages(self, OccurrenceFinder finder not None, Cursor allowed, Cursor within):
        """Adds a term's occurrences on OCR pages to its expected counts in the units.

        `finder` must look for just that term. `allowed` has the nodes to count, and `within` the
        units; either may be None.
        """
        cdef NodeInfo page
        cdef size_t i
        self.within, self.depth, page.end = within, 0, 0
        with nogil:
            while finder.next_page(page.end, allowed, None, &page):
                finder.find(&page)
                finder.find_holders()
                self.weigh_occurrences(finder)
                for i in range(self.on_page.count):
                    self.move_to(self.on_page.items[i].node)
                    self.add(self.on_page.items[i].count)

    cdef int weigh_occurrences(self, OccurrenceFinder finder) except -1 nogil:
        """Fills `on_page` with the counts of the page's occurrences, sorted by their holders.

        Of the occurrences that start alike, only the likeliest counts.
        """
        cdef const Occurrence* one
        cdef const Edge* first
        cdef const Edge* last = NULL
        cdef Count count
        cdef size_t i
        self.on_page.count = 0
        for i in range(finder.occurrences.count):
            one = finder.occurrences.items + i
            first, count = edge_of(finder, one, 0), Count(one.holder, finder.probability(one))
            if not finder.misreads:
                count.count = damped(count.count)
            if last == NULL or not starts_alike(first, last):
                append(&self.on_page, count)
            elif count.count > self.on_page.items[self.on_page.count - 1].count:
                self.on_page.items[self.on_page.count - 1] = count
            last = first
        sort_items(&self.on_page, by_node)
        return 0

    def finish(self):
        """Returns the UnitList, once all occurrences are read."""
        cdef size_t at
        for at in range(self.made.entries.count * self.is_innermost):
            self.made.entries.items[at].length -= self.inner_tokens.get(self.made.entries.items[at].node, 0)
        for at in range(1, self.made.entries.count):
            if self.made.entries.items[at].node < self.made.entries.items[at - 1].node:
                sort_items(&self.made.entries, by_node)
                break
        return UnitList(self.made, self.made.entries.count)


def total_length(Cursor cursor not None, Cursor allowed, SkeletonReader skeleton not None,
                 LengthsReader lengths not None, Budget budget not None):
    """Returns (how many of a cursor's nodes `allowed` has, the tokens in their subtrees).

    If `allowed` is None, every node is allowed.
    """
    cdef uint64_t count = 0, tokens = 0
    cdef NodeId low = 0
    cdef NodeInfo info
    with nogil:
        while seek(cursor, low) != END:
            low = cursor.node if allowed is None else seek(allowed, cursor.node)
            if low == cursor.node:
                skeleton.read_node(low, &info)
                count, tokens, low = count + 1, tokens + lengths.between(low, info.end), low + 1
            spend(budget, 1)
    return count, tokens
