"""Turns a term's occurrences into its expected counts. See counts.pxd."""

cimport cython
from libc.stdint cimport UINT32_MAX

from prelca_engine.format.common.arrays cimport append, bytes_held, release_items, shrink_items, sort_items
from prelca_engine.format.ocr.layout cimport PAGE
from prelca_engine.format.lists.lengths cimport LengthsReader
from prelca_engine.format.record_table cimport MANY_TOKENS, Choice, Record, RecordsReader
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.lists.postings cimport Positions, distinct_starts
from prelca_engine.format.tree.skeleton cimport END, LAYOUT_ELEMENT, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.ocr.edges cimport Edge
from prelca_engine.search.ocr.occurrences cimport Occurrence, OccurrenceFinder, edge_of, starts_alike
from prelca_engine.search.pages.page_list cimport PageCursor, damped
from prelca_engine.search.postings.cursors cimport Cursor, seek

# Frequencies are whole multiples of 1 / ONE. So their sum over segments is the same in any order.
ONE = 1 << 30
cdef double SCALE = ONE


cdef struct Step:  # a node on the path to the last occurrence
    NodeId end
    double existence
    long entry  # the node's index among the units, or -1


cdef int by_node(const Count* a, const Count* b) noexcept nogil:
    return (a.node > b.node) - (a.node < b.node)


@cython.final
cdef class Counts:
    """A term's expected count in each unit of one segment that has the term."""

    def __dealloc__(self):
        release_items(&self.units)

    @property
    def nbytes(self):
        """Returns how many bytes of memory the counts hold."""
        return bytes_held(&self.units)


@cython.final
cdef class Counter:
    """Adds up one term's expected count in each unit of a segment, and makes a Counts of them.

    Each `add_` method makes one pass, and so does a list. The cursor `allowed` has the nodes to
    count, and `within` has the units, as in a search. Either may be None.
    """

    cdef Counts made
    cdef SkeletonReader skeleton
    cdef LengthsReader lengths
    cdef Budget budget
    cdef Cursor cursor, allowed, within
    cdef RecordsReader table
    cdef uint64_t names  # the units, as RecordUnits has them
    cdef Step[MAX_STEPS + 1] path  # step 0 stands above the roots
    cdef int depth
    cdef bint is_ocr
    cdef Positions positions
    cdef CountArray on_page

    def __cinit__(self, SkeletonReader skeleton not None, LengthsReader lengths not None,
                  Budget budget not None):
        self.skeleton, self.lengths, self.budget = skeleton, lengths, budget
        self.made = Counts()
        self.made.only_leaves = True
        self.path[0] = Step(END, 1, -1)

    def __dealloc__(self):
        release_items(&self.positions)
        release_items(&self.on_page)

    cdef long new_unit(self, const NodeInfo* info) except -1 nogil:
        cdef uint32_t length = min(self.lengths.between(info.node, info.end), <long long>UINT32_MAX)
        if info.end > info.node + 1:
            self.made.only_leaves = False
        append(&self.made.units, Count(info.node, length, 0))
        return self.made.units.count - 1

    cdef int move_to(self, NodeId node) except -1 nogil:
        """Makes `path` the path to a node, and adds the units that are new on it.

        Nodes must come in document order.
        """
        cdef NodeInfo info
        cdef Step* step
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
                step.entry = self.new_unit(&info)
        return spend(self.budget, 4)

    cdef inline void add(self, double count) noexcept nogil:
        """Adds to the term's count in each unit that the current node counts for."""
        cdef Count* units = self.made.units.items
        cdef int depth
        for depth in range(self.depth if self.within is None else 1, self.depth + 1):
            if self.path[depth].entry >= 0:
                units[self.path[depth].entry].count += count

    def use_table(self, RecordsReader table, uint64_t names):
        """Lets `read_list` spare the skeleton. `names` are the units among the rows, or 0 for texts."""
        self.table, self.names = table, names

    cdef inline bint add_by_table(self, NodeId node, double occurrences) except -1 nogil:
        """Counts a node's occurrences if the record table says enough, and says whether it does."""
        if not self.table.find(node) or node < self.table.record.node:
            return self.names != 0
        cdef const Record* record = self.table.record
        cdef CountArray* units = &self.made.units
        cdef Choice choice
        if not record.is_detailed:
            return False
        self.table.read_choice(node, &choice)
        cdef double count = occurrences * (record.existence * choice.chance)
        if not self.names:
            if not 0 < self.table.tokens_of(node) < MANY_TOKENS:
                return False
            append(units, Count(node, self.table.tokens_of(node), count))
        elif units.count and units.items[units.count - 1].node == record.node:
            units.items[units.count - 1].count += count
        elif self.names >> record.name & 1:
            append(units, Count(record.node, record.length, count))
            self.made.only_leaves &= record.end == record.node + 1
        return spend(self.budget, 1) + True

    def begin_list(self, Cursor cursor not None, Cursor allowed, Cursor within):
        """Sets the term's list, which `read_list` then counts. The cursor must have positions."""
        self.cursor, self.allowed, self.within, self.depth = cursor, allowed, within, 0

    def read_list(self, NodeId stop):
        """Adds the list's occurrences before the node `stop` to the counts. Returns its next node."""
        cdef Cursor cursor = self.cursor, allowed = self.allowed
        cdef NodeId low = max(cursor.node, 0)
        cdef double existence, occurrences
        with nogil:
            while seek(cursor, low) < stop:
                low = cursor.node if allowed is None else seek(allowed, cursor.node)
                if low > cursor.node:
                    continue
                self.positions.count = 0
                cursor.positions(&self.positions)
                occurrences = distinct_starts(&self.positions)
                if self.table is None or not self.add_by_table(low, occurrences):
                    self.move_to(low)
                    existence = self.path[self.depth].existence
                    self.add(occurrences * (damped(existence) if self.is_ocr else existence))
                low += 1
        return cursor.node

    def add_page_list(self, PageCursor pages not None, Cursor allowed):
        """Takes a term's counts from its page list, where the units are just the OCR pages."""
        cdef NodeId low = 0
        with nogil:
            while seek(pages, low) != END:
                if allowed is None or seek(allowed, pages.node) == pages.node:
                    append(&self.made.units, Count(pages.node, pages.entry.length, pages.entry.count))
                    self.made.only_leaves = False
                low = pages.entry.end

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
            first, count = edge_of(finder, one, 0), Count(one.holder, 0, finder.probability(one))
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
        """Returns the Counts: the term's expected count in each unit, in document order."""
        cdef Counts made = self.made
        cdef const Count* unit
        cdef uint64_t frequency = 0
        cdef bint is_sorted = True
        cdef size_t i
        made.shortest = UINT32_MAX
        for i in range(made.units.count):
            unit = made.units.items + i
            is_sorted &= i == 0 or unit[-1].node < unit.node
            made.highest, made.shortest = max(made.highest, unit.count), min(made.shortest, unit.length)
            frequency += <uint64_t>(min(unit.count, 1) * SCALE + 0.5)
        if not is_sorted:
            sort_items(&made.units, by_node)
        shrink_items(&made.units)
        made.frequency = frequency
        return made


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
