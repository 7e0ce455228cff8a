"""The PrELCA stack: a table for each ancestor of the current node, and what a node hands its parent.

A feeder, such as merge.pyx or skipping.pyx, chooses the nodes to push. Line numbers are those of the
paper's Algorithm 1, and equation numbers are the paper's too.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from prelca_engine.format.common.arrays cimport extend, release_items
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.tree.skeleton cimport END
from prelca_engine.search.budget cimport spend
from prelca_engine.search.prelca.conditions cimport Condition, add_condition
from prelca_engine.search.prelca.tables cimport (
    MAX_CONDITIONS, MAX_KEYWORDS, Row, add, add_table, build, convolve, make_room, release_builder,
    start_table, total_mass,
)

from prelca_engine.search import precision
from prelca_engine.search.query.keywords import CONDITION_LIMIT, KEYWORD_LIMIT

assert KEYWORD_LIMIT <= MAX_KEYWORDS and CONDITION_LIMIT <= MAX_CONDITIONS

Distribution = dict  # see Stack.distribution

cdef double LEAST_LOCAL = precision.LEAST_LOCAL, LEAST_REMAINDER = precision.LEAST_REMAINDER


@cython.final
cdef class Stack:
    """The paper's stack, which computes the nodes' tables and reports the hits to a collector.

    Without a collector it reports nothing, and only computes tables. Each of `conditions` is
    (name, wanted, unwanted, gives); see conditions.pxd.
    """

    def __cinit__(self, int keywords, Budget budget not None, Collector collector=None,
                  bint slca=False, Cursor within=None, bint no_root=False, conditions=()):
        if not 0 < keywords <= MAX_KEYWORDS:
            raise ValueError(f"a stack takes 1 to {MAX_KEYWORDS} keywords")
        if collector is None:
            collector = Collector()
            collector.min_competitive = INFINITY
        self.keywords, self.budget, self.collector = keywords, budget, collector
        self.within, self.no_root = within, no_root
        self.child_full, self.unwanted = 1 << keywords, 2 << keywords
        self.full = self.child_full - 1
        self.tested, self.unscreened = self.full | self.unwanted, ~(self.unwanted - 1)
        for name, wanted, unwanted, gives in conditions:
            add_condition(&self.conditions, Condition(name, wanted, unwanted, gives))

        # The three kinds of hit differ only in what a full child means to its parent.
        cdef uint32_t screened = self.child_full  # ELCA: a full child gives no keyword
        if within is not None:
            screened = self.full  # a full child gives all the keywords
        elif slca:
            screened = self.full | self.child_full  # a full child rules its parent out
            self.tested |= self.child_full

        self.frames = <Frame*>malloc((MAX_STEPS + 2) * sizeof(Frame))
        if self.frames == NULL:
            raise MemoryError()
        self.frames[0] = Frame(
            node=0, end=END, type=IND, ancestors=0, probability=1, existence=1,
            table=Table(NULL, 0, 0), is_candidate=False, screens=False, screened=screened, settled=0,
            dropped=0, failed_if_absent=0, chosen=0, lost=0)

    def __dealloc__(self):
        cdef int depth
        for depth in range(1, self.deepest + 1):
            release_items(&self.frames[depth].table)
        free(self.frames)
        release_items(&self.child)
        release_builder(&self.builder)

    cdef int push(self, const NodeInfo* info, uint32_t own_keywords) except -1 nogil:
        """Pushes a node, with a table of its own keywords (lines 15 to 18).

        A MUX starts with an empty table, to which its children are added.
        """
        cdef Frame* frame = push_without_table(self, info)
        frame.is_candidate, frame.settled = is_eligible(self, frame), own_keywords
        return 0 if frame.type == MUX else start_table(&frame.table, own_keywords, 0)

    cdef int report_top(self) except -1 nogil:
        """Reports the top node if it is a hit (lines 7 to 9). All its children must be merged."""
        cdef const Frame* frame = top(self)
        cdef double local = 0
        cdef size_t i
        if not frame.is_candidate:
            return 0
        # Equation 11: the local probability is the mass of the states that have every keyword.
        for i in range(frame.table.count):
            if after_conditions(&self.conditions, frame.table.items[i].state) & self.tested == self.full:
                local += frame.table.items[i].mass
        if local == 0:
            return 0
        local /= total_mass(&frame.table)
        # Equation 2: the global probability is the local one times that of the path.
        if local >= LEAST_LOCAL and local * frame.existence > 0:
            self.collector.collect(local * frame.existence, frame.ancestors, frame.node)
        return 0

    cdef int pop(self) except -1 nogil:
        """Removes the top node, and merges its table into its parent's (lines 10 to 12)."""
        cdef Frame* frame = top(self)
        self.depth -= 1
        if self.depth == 0:
            return 0
        if frame.type == MUX:
            add_remainder(self, frame)
        add_contribution(self, frame)
        return merge_exclusive(self, frame) if frame[-1].type == MUX else merge_independent(self, frame)

    cdef int merge_child(self, const NodeInfo* info, const Row* rows, size_t count) except -1 nogil:
        """Merges a child into the top node, given the rows that `take_top` has had for the child."""
        cdef Frame* frame = push_without_table(self, info)
        if frame.type == MUX:
            frame.type = IND  # its rows have the remainder already
        extend(&frame.table, rows, count)
        return self.pop()

    cdef const Table* take_top(self) except NULL nogil:
        """Removes the top node without merging it, and returns its table, until the next push."""
        cdef Frame* frame = top(self)
        if frame.type == MUX:
            add_remainder(self, frame)
        self.depth -= 1
        return &frame.table

    cdef dict distribution(self):
        """Returns the top node's table as a dictionary of probabilities.

        A key is (the keywords' bits, whether a child is full, whether there is an unwanted word).
        """
        cdef const Table* table = &top(self).table
        cdef double total = total_mass(table)
        cdef uint32_t state
        cdef size_t i
        found = {}
        for i in range(table.count):
            state = after_conditions(&self.conditions, table.items[i].state)
            key = state & self.full, state & self.child_full != 0, state & self.unwanted != 0
            found[key] = found.get(key, 0) + table.items[i].mass / total
        return found


cdef inline int add_remainder(Stack stack, Frame* mux) except -1 nogil:
    """Adds to a MUX's table the worlds in which it chooses no pushed child (Equation 7)."""
    # The MUX may choose no child, or one that was never pushed and has no keyword.
    cdef double remainder = (1 - mux.chosen) - mux.lost
    add_table(&stack.builder, &mux.table)
    if remainder >= LEAST_REMAINDER:
        make_room(&stack.builder, 1)
        add(&stack.builder, mux.settled, mux.failed_if_absent, remainder)
    build(&stack.builder, &mux.table)
    return 0


cdef inline int add_contribution(Stack stack, const Frame* frame) except -1 nogil:
    """Puts in the stack's table builder the rows that a node gives its parent where it exists."""
    cdef const Frame* parent = frame - 1
    cdef const Row* rows = frame.table.items
    # The total is 1 but for rounding, which a million children would let drift.
    cdef double total = total_mass(&frame.table)
    cdef uint32_t state
    cdef size_t i
    make_room(&stack.builder, frame.table.count + 1)
    for i in range(frame.table.count):
        state = contributed(stack, frame, rows[i].state)
        add(&stack.builder, state | parent.settled, rows[i].failed,
            rows[i].mass / total * frame.probability)
    return 0


cdef inline int merge_exclusive(Stack stack, Frame* frame) except -1 nogil:
    """Merges a child into a MUX. Its children exclude each other, so masses add (Equation 8)."""
    cdef Frame* mux = frame - 1
    cdef double chosen = mux.chosen + frame.probability
    add_table(&stack.builder, &mux.table)
    build(&stack.builder, &mux.table)
    # Neumaier's summation, so that a small remainder keeps its digits.
    mux.lost += (max(mux.chosen, frame.probability) - chosen) + min(mux.chosen, frame.probability)
    mux.chosen = chosen
    return spend(stack.budget, mux.table.count)


cdef inline int merge_independent(Stack stack, Frame* frame) except -1 nogil:
    """Merges a child into an IND or an ordinary node, whose children are independent."""
    cdef Frame* parent = frame - 1
    # Equation 9: in the other worlds the child is absent, and gives nothing.
    add(&stack.builder, parent.settled, frame.failed_if_absent, 1 - frame.probability)
    build(&stack.builder, &stack.child)
    spend(stack.budget, parent.table.count * stack.child.count)
    parent.settled = convolve(&stack.builder, &parent.table, &stack.child)
    return 0
