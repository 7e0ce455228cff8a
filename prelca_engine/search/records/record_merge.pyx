"""Merges the keywords' lists a record at a time, where the hits are rows of the record table.

The table says which choice each posting depends on. Mostly a record's postings are certain, or have
the same choice, or independent ones. Each choice then joins the record's distribution table as one
leaf. Otherwise the postings go through the stack with their whole paths, as in Algorithm 1.
"""

cimport cython

from prelca_engine.format.common.arrays cimport append, release_items, sort_items
from prelca_engine.format.record_table cimport Record
from prelca_engine.format.tree.nodes cimport ELEMENT
from prelca_engine.format.tree.skeleton cimport END, NodeInfo
from prelca_engine.search.budget cimport spend
from prelca_engine.search.postings.cursors cimport seek, seek_at
from prelca_engine.search.prelca.stack cimport Frame, discard_top, push_without_table, top
from prelca_engine.search.prelca.tables cimport add_leaf, start_table

from prelca_engine.search import precision

cdef double LEAST_LOCAL = precision.LEAST_LOCAL

cdef enum:
    MOST_LEAVES = 32  # a record's choices are compared in pairs up to this many


cdef int by_node(const Posting* a, const Posting* b) noexcept nogil:
    return (a.node > b.node) - (a.node < b.node)


cdef inline int read_postings(RecordMerge merge, const Record* record) except -1 nogil:
    """Reads a record's postings that may be absent, and returns the bits that are certain in it."""
    cdef Choice choice = Choice(0, 0, 0)
    cdef uint32_t certain = 0
    cdef long long node
    cdef int bit = 0
    merge.found.count = 0
    while merge.listed >> bit:
        node = seek_at(&merge.cursors, bit, record.node) if merge.listed >> bit & 1 else END
        while node < record.end:
            if record.is_detailed:
                merge.table.read_choice(node, &choice)
            if node == record.node or (record.is_detailed and choice.number == 0):
                certain |= 1 << bit
                break
            append(&merge.found, Posting(node, 1 << bit, choice))
            node = seek_at(&merge.cursors, bit, node + 1)
        bit += 1
    return certain


cdef inline bint find_leaves(RecordMerge merge, uint32_t certain) except -1 nogil:
    """Joins the postings of each choice that adds a bit, and says whether those are independent."""
    cdef const Posting* posting
    cdef size_t at, known
    merge.leaves.count = 0
    for at in range(merge.found.count):
        posting = merge.found.items + at
        if not posting.bits & ~certain:
            continue
        if posting.choice.number == 0 or merge.leaves.count == MOST_LEAVES:
            return False
        for known in range(merge.leaves.count):
            if merge.leaves.items[known].choice.number == posting.choice.number:
                merge.leaves.items[known].bits |= posting.bits
                break
            if merge.leaves.items[known].choice.group == posting.choice.group:
                return False
        else:
            append(&merge.leaves, posting[0])
    return True


cdef inline bint each_completes(RecordMerge merge, uint32_t certain) noexcept nogil:
    """Says whether each leaf alone makes the record a hit, so that it is one if any exists."""
    cdef size_t at
    for at in range(merge.leaves.count):
        if merge.leaves.items[at].bits | certain != merge.stack.full:
            return False
    return True


cdef int push_postings(RecordMerge merge, const Record* record) except -1 nogil:
    """Merges a record's postings into its table on the stack, with the nodes between them."""
    cdef int above = merge.skeleton.path_to(record.node) - 1, step
    cdef const Posting* posting
    cdef NodeInfo info
    cdef uint32_t bits = 0
    cdef size_t at
    sort_items(&merge.found, by_node)
    for at in range(merge.found.count):
        posting, bits = merge.found.items + at, bits | merge.found.items[at].bits
        if at + 1 < merge.found.count and posting[1].node == posting.node:
            continue
        while top(merge.stack).end <= posting.node:
            merge.stack.pop()
        for step in range(above + merge.stack.depth, merge.skeleton.path_to(posting.node)):
            merge.skeleton.read_ancestor(posting.node, step, &info)
            merge.stack.push(&info, bits if info.node == posting.node else 0)
        bits = 0
    while merge.stack.depth > 1:
        merge.stack.pop()
    return 0


cdef inline int weigh(RecordMerge merge, const Record* record, double existence) except -1 nogil:
    """Hands a record to the collector if it is a hit."""
    cdef uint32_t certain = read_postings(merge, record)
    cdef bint are_leaves = find_leaves(merge, certain)
    cdef const Posting* leaves = merge.leaves.items
    cdef double local = 0
    cdef size_t at
    if certain & merge.stack.unwanted:
        return 0
    if are_leaves and each_completes(merge, certain):
        for at in range(merge.leaves.count):
            local += (1 - local) * leaves[at].choice.chance
        local = local if merge.leaves.count else 1
        if local >= LEAST_LOCAL and local * existence > 0:
            merge.stack.collector.collect(local * existence, record.ancestors, record.node)
        return 0
    cdef NodeInfo info = NodeInfo(record.node, record.end, ELEMENT, existence)
    cdef Frame* frame = push_without_table(merge.stack, &info)
    frame.is_candidate, frame.ancestors, frame.settled = True, record.ancestors, certain
    start_table(&frame.table, certain, 0)
    if not are_leaves:
        push_postings(merge, record)
    for at in range(merge.leaves.count * are_leaves):
        add_leaf(&merge.stack.builder, &frame.table, leaves[at].bits, leaves[at].choice.chance)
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
        release_items(&self.leaves)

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
