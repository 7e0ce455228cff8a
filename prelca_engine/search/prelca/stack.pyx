"""The PrELCA stack: a table for each ancestor of the node in hand, and what a node hands up.

`merge.pyx` and `pages.pyx` choose the nodes to visit. docs/algorithm.md explains the tables.
"""

from libc.stdlib cimport free, malloc

from prelca_engine.format.arrays cimport release_items
from prelca_engine.format.nodes cimport IND_NODE, MUX_NODE
from prelca_engine.format.pdewey cimport IND, MUX, ORDINARY
from prelca_engine.format.skeleton cimport END
from prelca_engine.search.postings.cursors cimport seek
from prelca_engine.search.budget cimport spend
from prelca_engine.search.prelca.tables cimport (
    MAX_KEYWORDS, Row, add, add_table, build, convolve, make_room, release_builder, total_mass,
)

from prelca_engine.search.query.keywords import KEYWORD_LIMIT

assert KEYWORD_LIMIT <= MAX_KEYWORDS

Distribution = dict  # see Stack.rows

cdef double LEAST_LOCAL = 1e-15  # a hit needs this probability, given that its node exists
cdef double LEAST_REMAINDER = 1e-14  # a MUX that leaves less than this has left only rounding


cdef int report(Stack stack, const Frame* frame, double total) except -1 nogil:
    """Equations 11 and 2: the local probability, times that of the path."""
    cdef const Row* rows = frame.table.items
    cdef double local = 0
    cdef size_t i
    for i in range(frame.table.count):
        if rows[i].state & stack.tested == stack.full:
            local += rows[i].mass
    local /= total
    if local >= LEAST_LOCAL and local * frame.existence > 0:
        stack.collector.collect(local * frame.existence, frame.ancestors, frame.node)
    return 0


cdef int join(Stack stack, const Frame* frame, Frame* parent, double total) except -1 nogil:
    cdef TableBuilder* builder = &stack.builder
    cdef const Row* rows = frame.table.items
    cdef bint screens = frame.type == ORDINARY and frame.complete
    cdef double probability = frame.probability, chosen
    cdef uint32_t state
    cdef size_t i
    make_room(builder, frame.table.count + 1)
    for i in range(frame.table.count):
        state = rows[i].state
        # Equations 10 and 14: a full ordinary node contributes no keyword to its parent.
        if screens and state & ~stack.unwanted >= stack.full:
            state = parent.screened | state & stack.unwanted
        add(builder, state | parent.settled, rows[i].failed, rows[i].mass / total * probability)
    if parent.type == MUX:
        # Equation 8: the children of a MUX exclude each other, so their masses add.
        add_table(builder, &parent.table)
        build(builder, &parent.table)
        chosen = parent.chosen + probability
        parent.lost += (max(parent.chosen, probability) - chosen) + min(parent.chosen, probability)
        parent.chosen = chosen
        return spend(stack.budget, parent.table.count)
    add(builder, parent.settled, frame.absent, 1 - probability)  # equation 9: the child is absent
    build(builder, &stack.edge)
    spend(stack.budget, parent.table.count * stack.edge.count)
    parent.settled = convolve(builder, &parent.table, &stack.edge)
    return 0


cdef class Stack:
    """For `count` keywords. A subclass fills frame 0, and then enters and pops nodes."""

    def __cinit__(self, SkeletonReader skeleton not None, Budget budget not None, int count, *more):
        if not 0 < count <= MAX_KEYWORDS:
            raise ValueError(f"a stack takes 1 to {MAX_KEYWORDS} keywords")
        self.frames = <Frame*>malloc((MAX_STEPS + 2) * sizeof(Frame))
        if self.frames == NULL:
            raise MemoryError()
        # The documents hang on an IND about which nothing is asked.
        self.frames[0] = Frame(0, END, 0, IND, 0, 0, 1, 1, True, False, 0, 0, 0, 0, 0, 0, self.edge)
        self.skeleton, self.budget, self.count = skeleton, budget, count
        self.child_full = self.screened = 1 << count
        self.unwanted = 2 << count
        self.full = self.goal = self.child_full - 1
        self.tested = self.full | self.unwanted

    def __dealloc__(self):
        for depth in range(self.made + 1 if self.frames != NULL else 0):
            release_items(&self.frames[depth].table)
        free(self.frames)
        release_items(&self.edge)
        release_builder(&self.builder)

    def aim(self, Collector collector not None, bint slca, Cursor within, bint no_root, Cursor allowed):
        """Says which nodes are hits. `allowed` has the nodes of the documents to search."""
        self.collector, self.within, self.no_root, self.allowed = collector, within, no_root, allowed
        if within is not None:
            self.screened = self.full
        elif slca:
            self.goal |= self.child_full
            self.tested |= self.child_full
            self.screened = self.full | self.child_full

    cdef Frame* enter(self, const NodeInfo* info, int depth) noexcept nogil:
        """A frame without a table, which inherits what it can."""
        cdef Frame* parent = self.frames + self.depth
        self.depth += 1
        if self.depth > self.made:
            self.made, parent[1].table = self.depth, Table(NULL, 0, 0)
        parent.next = info.end
        parent[1] = Frame(
            info.node, info.end, info.node + 1,
            IND if info.kind == IND_NODE else MUX if info.kind == MUX_NODE else ORDINARY,
            depth + 1, parent.ancestors + (parent.type == ORDINARY), info.probability,
            parent.existence * info.probability, True, False, parent.goal, 0, parent.screened, 0,
            0, 0, parent[1].table)
        parent[1].table.count = 0
        return parent + 1

    cdef bint is_eligible(self, const Frame* frame) except -1 nogil:
        if self.no_root and frame.ancestors == 0:
            return False
        return self.within is None or seek(self.within, frame.node) == frame.node

    cdef int pop(self, bint hand_up) except -1 nogil:
        cdef Frame* frame = self.frames + self.depth
        cdef double remainder, total
        self.depth -= 1
        if not (hand_up or frame.candidate):
            return 0
        if frame.type == MUX:
            # Equation 7: no child, or one that was not worth a visit.
            remainder = (1 - frame.chosen) - frame.lost
            add_table(&self.builder, &frame.table)
            if remainder >= LEAST_REMAINDER:
                make_room(&self.builder, 1)
                add(&self.builder, frame.settled, frame.absent, remainder)
            build(&self.builder, &frame.table)
        # The total is 1 but for rounding, which a million children would let drift.
        total = total_mass(&frame.table)
        if frame.candidate:
            report(self, frame, total)
        return join(self, frame, frame - 1, total) if hand_up else 0

    cdef dict rows(self, const Table* table):
        """{(keyword bits, a child is full, it holds the unwanted): probability}"""
        cdef double total = total_mass(table)
        cdef uint32_t state
        cdef size_t i
        found = {}
        for i in range(table.count):
            state = table.items[i].state
            key = state & self.full, state & self.child_full != 0, state & self.unwanted != 0
            found[key] = found.get(key, 0) + table.items[i].mass / total
        return found
