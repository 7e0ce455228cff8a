"""Merges the keywords' lists a record at a time, where the hits are rows of the record table.

The table says which choice each posting depends on. Mostly a record's postings are certain, or have
the same choice, or independent ones, and their probabilities just combine. Otherwise they go through
the stack, as in Algorithm 1: under their choices, or in a record that is not detailed, under their
whole paths.
"""

cimport cython
from libc.stdint cimport UINT64_MAX

from prelca_engine.format.common.arrays cimport append, release_items, sort_items
from prelca_engine.format.record_table cimport MOST_NESTED, Choice, Record
from prelca_engine.format.tree.nodes cimport ELEMENT
from prelca_engine.format.tree.skeleton cimport END, NodeId, NodeInfo
from prelca_engine.search.budget cimport spend
from prelca_engine.search.postings.cursors cimport seek, seek_at
from prelca_engine.search.prelca.merge cimport push_node
from prelca_engine.search.prelca.stack cimport Frame, discard_top, push_without_table, top
from prelca_engine.search.prelca.tables cimport start_table

from prelca_engine.search import precision

cdef double LEAST_LOCAL = precision.LEAST_LOCAL


cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t word) noexcept nogil


cdef int by_place(const Posting* a, const Posting* b) noexcept nogil:
    return (a.place > b.place) - (a.place < b.place)


cdef inline void sort_postings(Postings* postings) noexcept nogil:
    """Sorts postings by place, and joins those that have the same."""
    cdef size_t at, kept = 0
    sort_items(postings, by_place)
    for at in range(postings.count):
        if kept and postings.items[kept - 1].place == postings.items[at].place:
            postings.items[kept - 1].bits |= postings.items[at].bits
        else:
            postings.items[kept] = postings.items[at]
            kept += 1
    postings.count = kept


cdef inline int read_postings(RecordMerge merge, const Record* record, uint64_t* deciding) except -1 nogil:
    """Reads a record's postings that may be absent, and returns the bits that are certain in it.

    Often one list's choices are also those of all other lists that are not certain. `deciding` then
    has a bit for each of them, and is otherwise 0.
    """
    cdef uint64_t choices, common = UINT64_MAX, fewest = UINT64_MAX
    cdef uint32_t certain = 0, number
    cdef long long node
    cdef size_t before
    cdef int bit = 0
    merge.found.count = 0
    while merge.listed >> bit:
        node = seek_at(&merge.cursors, bit, record.node) if merge.listed >> bit & 1 else END
        choices, before = 0, merge.found.count
        while node < record.end:
            number = merge.table.choice_of(node) if record.is_detailed else node != record.node
            if number == 0:
                certain, merge.found.count, choices = certain | 1 << bit, before, 0
                break
            choices |= 1ULL << number % 64
            append(&merge.found, Posting(number if record.is_detailed else node, 1 << bit))
            node = seek_at(&merge.cursors, bit, node + 1)
        if choices:
            common, fewest = common & choices * (bit < merge.stack.keywords), min(fewest, choices)
        bit += 1
    deciding[0] = common if common == fewest and record.is_detailed and record.last_choice < 64 else 0
    return certain


cdef inline double any_of(RecordMerge merge, uint64_t choices) except -2 nogil:
    """Returns the probability that any of some choices exists, or -1 if they are not independent."""
    cdef uint64_t groups = 0
    cdef double local = 0
    cdef Choice choice = Choice(0, 0, 0)
    while choices:
        merge.table.read_numbered_choice(lowest_bit(choices), &choice)
        if groups >> choice.group % 64 & 1:
            return -1
        groups, choices = groups | 1ULL << choice.group % 64, choices & choices - 1
        local += (1 - local) * choice.chance
    return local


cdef int push_choice(RecordMerge merge, uint32_t number, uint32_t bits) except -1 nogil:
    """Pops and pushes until a choice is the top node, with its own bits. Choices must come in order."""
    cdef NodeInfo[2 * MOST_NESTED] steps
    cdef int count = merge.table.read_steps(number, steps), shared = 0, at
    while (shared < min(count, merge.stack.depth - 1)
           and merge.stack.frames[shared + 2].node == steps[shared].node):
        shared += 1
    while merge.stack.depth > shared + 1:
        merge.stack.pop()
    for at in range(shared, count):
        merge.stack.push(steps + at, bits if at == count - 1 else 0)
    return 0


cdef int push_path(RecordMerge merge, const Record* record, NodeId node, uint32_t bits) except -1 nogil:
    """Pops and pushes until a node is the top one, with its own bits. Nodes must come in order."""
    cdef int above = merge.skeleton.path_to(record.node) - 1, step
    cdef NodeInfo info
    while top(merge.stack).end <= node:
        merge.stack.pop()
    for step in range(above + merge.stack.depth, merge.skeleton.path_to(node)):
        merge.skeleton.read_ancestor(node, step, &info)
        push_node(merge, &info, bits if info.node == node else 0)
    return 0


cdef inline int weigh(RecordMerge merge, const Record* record, double existence) except -1 nogil:
    """Hands a record to the collector if it is a hit."""
    cdef uint64_t deciding = 0
    cdef Record with_paths
    if merge.leaves is not None and merge.leaves.nodes.find(record.node) < record.end:
        with_paths = record[0]  # the table has no choice for what an uncertain leaf holds
        with_paths.is_detailed, record = False, &with_paths
    cdef uint32_t certain = read_postings(merge, record, &deciding)
    cdef double local = 1 if merge.found.count == 0 else any_of(merge, deciding) if deciding else -1
    cdef size_t at
    if certain & merge.stack.unwanted:
        return 0
    if local >= 0:
        if local >= LEAST_LOCAL and local * existence > 0:
            merge.stack.collector.collect(local * existence, record.ancestors, record.node)
        return 0
    cdef NodeInfo info = NodeInfo(record.node, record.end, ELEMENT, existence)
    cdef Frame* frame = push_without_table(merge.stack, &info)
    frame.is_candidate, frame.ancestors, frame.settled = True, record.ancestors, certain
    start_table(&frame.table, certain, 0)
    sort_postings(&merge.found)
    for at in range(merge.found.count):
        if record.is_detailed:
            push_choice(merge, merge.found.items[at].place, merge.found.items[at].bits)
        else:
            push_path(merge, record, merge.found.items[at].place, merge.found.items[at].bits)
    while merge.stack.depth > 1:
        merge.stack.pop()
    merge.stack.report_top()
    discard_top(merge.stack)
    return spend(merge.stack.budget, merge.found.count)


cdef inline long long next_start(RecordMerge merge, const Record* record) except -1 nogil:
    """Returns 0 if a record is searched and has each keyword, and else a node to go on from."""
    cdef long long node
    cdef int bit
    for bit in range(1, merge.stack.keywords):
        node = seek_at(&merge.cursors, bit, record.node)
        if node >= record.end:
            return node
    if merge.allowed is not None and seek(merge.allowed, record.node) != record.node:
        return max(merge.allowed.node, record.end)
    if merge.wanted is not None and seek(merge.wanted, record.node) != record.node:
        return max(merge.wanted.node, record.end)
    return 0


@cython.final
cdef class RecordMerge(Merge):
    """A feeder for the records of a record table. It is quickest with the rarest keyword first.

    Its stack must be one for `within`, whose cursor has no nodes. Call `over` before a search.
    """

    def __dealloc__(self):
        release_items(&self.found)

    cpdef RecordMerge over(self, RecordsReader table, units, Cursor wanted):
        """Sets the table and its RecordUnits, and returns itself. Only `wanted` nodes may be hits."""
        self.table, self.wanted = table, wanted
        self.names, self.ancestors = units
        return self

    cdef int run(self) except -1 nogil:
        cdef bint can_end = self.skeleton.shared.certainty_is_exact
        cdef const Record* record
        cdef long long low = 0, posting
        cdef double existence
        while low != END:
            spend(self.stack.budget, 1)
            posting = seek_at(&self.cursors, 0, low)
            if posting == END or not self.table.find(posting):
                break
            record, existence = self.table.record, self.table.record.existence
            if posting < record.node:
                low = record.node
                continue
            low = next_start(self, record)
            if record.end < low < END:  # the record that has that node starts before it
                low = self.table.record.node if self.table.find(low) else END
            elif low == 0:
                low = record.end
                if not (self.names >> record.name & 1 and existence):
                    continue
                if self.stack.collector.is_competitive(existence, record.ancestors, record.node):
                    weigh(self, record, existence)
                elif can_end and self.stack.collector.min_certain_depth(low) > self.ancestors + 1:
                    break
        return 0
