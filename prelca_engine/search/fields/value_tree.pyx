"""Weighs a hit's values against its keywords, on the paper's stack.

A value is one more bit of a state, as a keyword is. The nodes that matter are put in a tree, and
the stack makes each one's table once. For a value, it then makes again only the tables above the
nodes that hold the value. Many siblings are grouped, so that even a wide MUX costs little for each.
"""

cimport cython

from prelca_engine.format.common.arrays cimport append, extend, first_from, release_items, sort_items
from prelca_engine.format.record_table cimport MOST_NESTED
from prelca_engine.format.tree.nodes cimport ELEMENT, IND_NODE, MUX_NODE
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.postings.cursors cimport Cursor
from prelca_engine.search.prelca.conditions cimport after_conditions
from prelca_engine.search.prelca.stack cimport after_screening
from prelca_engine.search.prelca.tables cimport Row

cdef enum:
    GROUP = 8  # the most children of a part


cdef int by_place(const Mark* a, const Mark* b) noexcept nogil:
    return (a.node > b.node) - (a.node < b.node) or (a.world > b.world) - (a.world < b.world)


cdef int rising(const uint32_t* a, const uint32_t* b) noexcept nogil:
    return (a[0] > b[0]) - (a[0] < b[0])


cdef inline uint32_t at_the_hit(Stack stack, uint32_t state) noexcept nogil:
    """Returns a hit's state with all the keywords if it is a hit in that state, and else with none."""
    state = after_conditions(&stack.conditions, state)
    cdef bint is_hit = state & stack.tested == stack.full
    return state & stack.unscreened & ~stack.unwanted | stack.full * is_hit


cdef int make_table(ValueTree tree, Part* part, uint32_t value, Range* table) except -1 nogil:
    """Has the stack make a part's table from its children's, with the bit for a value, or for 0."""
    cdef const Part* child
    cdef const Range* rows
    cdef NodeInfo info
    cdef size_t at
    tree.stack.push(&part.info, part.bits | (tree.has_value if value and part.holds == value else 0))
    for at in range(part.children.start, part.children.start + part.children.count):
        child = tree.parts.items + tree.children.items[at]
        rows, info = &child.with_value if value and child.leads_to == value else &child.table, child.info
        if info.node == tree.hit and info.end:
            info.kind = IND_NODE  # above the hit, no keyword is screened
        tree.stack.merge_child(&info, tree.rows.items + rows.start, rows.count)
    cdef const Table* made = tree.stack.take_top()
    table[0] = Range(tree.rows.count, made.count)
    extend(&tree.rows, made.items, made.count)
    for at in range(table.start, tree.rows.count if part.info.node == tree.hit and part.info.end else 0):
        tree.rows.items[at].state = at_the_hit(tree.stack, tree.rows.items[at].state)
    return spend(tree.stack.budget, 1)


cdef inline long long new_part(ValueTree tree, NodeInfo info) except -1 nogil:
    append(&tree.parts, Part(info, 0, 0, 0, Range(0, 0), Range(0, 0), Range(0, 0), 0, 0))
    return tree.parts.count - 1


cdef int complete(ValueTree tree, uint32_t index, const uint32_t* children, size_t count) except -1 nogil:
    """Gives a part its children, and makes its table."""
    cdef Part* part = tree.parts.items + index
    cdef size_t at
    for at in range(count):
        tree.parts.items[children[at]].parent = index
    part.children, part.parent, part.rank = Range(tree.children.count, count), index, tree.ranked.count
    extend(&tree.children, children, count)
    append(&tree.ranked, index)
    return make_table(tree, part, 0, &part.table)


cdef long long group(ValueTree tree, const uint32_t* children, size_t count,
                     bint are_exclusive) except -1 nogil:
    """Returns a new part that stands for some siblings: an IND, or a MUX for those of a MUX."""
    cdef double total = 0
    cdef size_t at
    for at in range(count * are_exclusive):
        total += tree.parts.items[children[at]].info.probability
    for at in range(count * (total > 0)):
        tree.parts.items[children[at]].info.probability /= total
    cdef uint32_t index = new_part(
        tree, NodeInfo(0, 0, MUX_NODE, total) if are_exclusive else NodeInfo(0, 0, IND_NODE, 1))
    complete(tree, index, children, count)
    return index


cdef int open_part(ValueTree tree, NodeInfo info) except -1 nogil:
    cdef uint32_t index = new_part(tree, info)
    tree.opened[tree.depth] = Unfinished(index, tree.waiting.count)
    tree.depth += 1
    return 0


cdef int close_part(ValueTree tree) except -1 nogil:
    tree.depth -= 1
    cdef Unfinished own = tree.opened[tree.depth]
    cdef uint32_t* children = tree.waiting.items + own.first
    cdef size_t count = tree.waiting.count - own.first, at
    cdef bint is_mux = tree.parts.items[own.part].info.kind == MUX_NODE
    while count > GROUP:
        for at in range((count + GROUP - 1) // GROUP):
            children[at] = group(tree, children + at * GROUP, min(count - at * GROUP, <size_t>GROUP), is_mux)
        count = (count + GROUP - 1) // GROUP
    complete(tree, own.part, children, count)
    tree.waiting.count = own.first
    return append(&tree.waiting, own.part)


cdef inline const NodeInfo* innermost(ValueTree tree) noexcept nogil:
    return &tree.parts.items[tree.opened[tree.depth - 1].part].info


cdef inline void begin(ValueTree tree, NodeId hit) noexcept nogil:
    tree.hit = hit
    tree.depth = tree.stack.depth = tree.parts.count = tree.children.count = tree.waiting.count = 0
    tree.ranked.count = tree.holdings.count = tree.rows.count = 0
    sort_items(&tree.marks, by_place)


cdef inline int add_mark(ValueTree tree, const Mark* mark) except -1 nogil:
    """Gives the innermost open part a mark's bits and value."""
    cdef uint32_t part = tree.opened[tree.depth - 1].part
    cdef Part* parts = tree.parts.items
    parts[part].bits |= mark.bits
    return append(&tree.holdings, Holding(mark.value, part)) if mark.value else 0


cdef int finish(ValueTree tree) except -1 nogil:
    while tree.depth:
        close_part(tree)
    sort_items(&tree.holdings, rising)
    return 0


@cython.final
cdef class ValueTree:
    """The tree of the marked nodes around one hit at a time, with their tables.

    `semantics` is "elca", "slca" or "within". `keywords` and `conditions` are as for a Stack.
    """

    def __cinit__(self, int keywords, str semantics not None, Budget budget not None, conditions=()):
        self.stack = Stack(max(keywords, 1), budget, None, semantics == "slca",
                           Cursor() if semantics == "within" else None, False, conditions)
        self.has_value = 2 * self.stack.unwanted
        while self.has_value <= self.stack.conditions.names:
            self.has_value *= 2

    def __dealloc__(self):
        release_items(&self.marks)
        release_items(&self.parts)
        release_items(&self.children)
        release_items(&self.waiting)
        release_items(&self.ranked)
        release_items(&self.touched)
        release_items(&self.holdings)
        release_items(&self.rows)

    cdef int build(self, SkeletonReader skeleton, NodeId hit, int top) except -1 nogil:
        """Makes the tree of the `marks`, in the worlds that have the hit.

        Its root is the hit's ancestor at the depth `top`. No MUX may set a mark against the hit.
        """
        cdef const Mark* mark
        cdef NodeInfo info
        cdef size_t at
        cdef int depth
        begin(self, hit)
        for at in range(self.marks.count):
            mark = self.marks.items + at
            if at == 0 or mark.node != mark[-1].node:
                while self.depth > 1 and innermost(self).end <= mark.node:
                    close_part(self)
                for depth in range(top + self.depth, skeleton.path_to(mark.node)):
                    skeleton.read_ancestor(mark.node, depth, &info)
                    if info.node <= hit < info.end:
                        info.kind, info.probability = info.kind if info.node == hit else IND_NODE, 1
                    open_part(self, info)
            if mark.world and (at == 0 or by_place(mark, mark - 1)):
                if at and mark[-1].node == mark.node and mark[-1].world:
                    close_part(self)
                else:
                    open_part(self, NodeInfo(0, 0, MUX_NODE, 1))
                open_part(self, NodeInfo(0, 0, IND_NODE, mark.probability))
            add_mark(self, mark)
        return finish(self)

    cdef int build_from_choices(self, RecordsReader table) except -1 nogil:
        """Does the same with no skeleton, for the detailed record that the table stands on.

        The marks must lie in it, and be of no world. A choice then stands for all of its nodes.
        """
        cdef NodeInfo[2 * MOST_NESTED] steps
        cdef int count, shared, step
        cdef size_t at
        for at in range(self.marks.count):
            self.marks.items[at].node = table.choice_of(self.marks.items[at].node)
        begin(self, table.record.node)
        open_part(self, NodeInfo(self.hit, table.record.end, ELEMENT, 1))
        for at in range(self.marks.count):
            count, shared = table.read_steps(self.marks.items[at].node, steps), 0
            while (shared < min(count, self.depth - 1)
                   and self.parts.items[self.opened[shared + 1].part].info.node == steps[shared].node):
                shared += 1
            while self.depth > shared + 1:
                close_part(self)
            for step in range(shared, count):
                open_part(self, steps[step])
            add_mark(self, self.marks.items + at)
        return finish(self)

    cdef double share(self, uint32_t value, uint32_t conditions) except -1 nogil:
        """Returns the probability of a value, given the hit and all the bits of `conditions`."""
        cdef size_t at = first_from(&self.holdings, value), rows = self.rows.count
        cdef uint32_t given = self.stack.full | conditions
        cdef double having = 0, total = 0
        cdef const Row* row
        cdef Part* part
        self.touched.count = 0
        while at < self.holdings.count and self.holdings.items[at].value == value:
            part = self.parts.items + self.holdings.items[at].part
            part.holds = value
            while part.leads_to != value:
                part.leads_to = value
                append(&self.touched, part.rank)
                part = self.parts.items + part.parent
            at += 1
        if not self.touched.count:
            return 0
        sort_items(&self.touched, rising)
        for at in range(self.touched.count):
            part = self.parts.items + self.ranked.items[self.touched.items[at]]
            make_table(self, part, value, &part.with_value)
        for at in range(part.with_value.start, self.rows.count):
            row = self.rows.items + at
            if row.state & given == given:
                total += row.mass
                having += row.mass if row.state & self.has_value else 0
        self.rows.count = rows
        return having / total if having else 0

    cpdef uint32_t handed_up(self, uint32_t state) noexcept:
        """Returns the state that an ordinary node in the hit hands its parent."""
        state = after_conditions(&self.stack.conditions, state)
        return after_screening(self.stack, state, self.stack.frames.screened)

    cpdef uint32_t as_hit(self, uint32_t state) noexcept:
        """Returns the state that the hit hands its parent."""
        return at_the_hit(self.stack, state)
