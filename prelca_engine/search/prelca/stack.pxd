from libc.stdint cimport uint32_t

from prelca_engine.format.tree.nodes cimport IND_NODE, MUX_NODE
from prelca_engine.format.tree.pdewey cimport IND, MUX, ORDINARY
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.collectors.collector cimport Collector
from prelca_engine.search.postings.cursors cimport Cursor, seek
from prelca_engine.search.prelca.conditions cimport Conditions, after_conditions
from prelca_engine.search.prelca.failed_sets cimport FailedSet
from prelca_engine.search.prelca.tables cimport Row, Table, TableBuilder


cdef struct Frame:  # the paper's stack entry
    NodeId node, end
    int type  # ORDINARY, IND or MUX
    int ancestors  # how many ordinary ancestors the node has
    double probability  # the probability of the edge from its parent
    double existence  # the product of the probabilities on its path
    Table table
    bint is_candidate  # the node is to be reported
    bint screens  # when the node is full, it hides its keywords from its parent
    uint32_t screened  # the state that a full child hands the node in place of its keywords
    uint32_t settled  # bits that are set in every row, so that no further child can change them
    uint32_t dropped  # bits of conditions' inner keywords that no node above needs
    FailedSet failed_if_absent  # the open occurrences that need this node; see failed_sets.pxd
    # For a MUX: the sum of its children's probabilities so far, and that sum's rounding error.
    double chosen, lost


cdef class Stack:
    cdef Frame* frames  # frame 0 stands above the documents' roots, and has no table
    cdef int depth  # the index of the top frame
    cdef readonly int keywords  # how many keywords there are

    # The bits of a state
    cdef uint32_t full  # the bits of all the keywords
    cdef uint32_t child_full, unwanted
    cdef uint32_t unscreened  # the bits that no node hides: `unwanted`, and all above it
    cdef uint32_t tested  # a state is a hit's if, of these bits, it has just `full`
    cdef Conditions conditions

    cdef Collector collector
    cdef Budget budget
    cdef Cursor within  # the only nodes that may be hits, or None for all
    cdef bint no_root

    cdef TableBuilder builder
    cdef Table child  # the popped node's table, as its parent sees it
    cdef int deepest  # frames up to here own the memory of a table

    cdef int push(self, const NodeInfo* info, uint32_t own_keywords) except -1 nogil
    cdef int report_top(self) except -1 nogil
    cdef int pop(self) except -1 nogil
    cdef int merge_child(self, const NodeInfo* info, const Row* rows, size_t count) except -1 nogil
    cdef const Table* take_top(self) except NULL nogil
    cdef dict distribution(self)


cdef inline Frame* top(Stack stack) noexcept nogil:
    return stack.frames + stack.depth


cdef inline Frame* push_without_table(Stack stack, const NodeInfo* info) noexcept nogil:
    # Pushes a node and returns its frame. The caller must start the frame's table, and say whether
    # the node is a candidate.
    cdef const Frame* parent = top(stack)
    stack.depth += 1
    cdef Frame* frame = top(stack)
    if stack.depth > stack.deepest:
        stack.deepest, frame.table = stack.depth, Table(NULL, 0, 0)
    frame.node, frame.end, frame.probability = info.node, info.end, info.probability
    frame.type = IND if info.kind == IND_NODE else MUX if info.kind == MUX_NODE else ORDINARY
    frame.ancestors = parent.ancestors + (parent.type == ORDINARY)
    frame.existence = parent.existence * info.probability
    frame.is_candidate, frame.screens, frame.screened = False, frame.type == ORDINARY, parent.screened
    frame.table.count = frame.settled = frame.dropped = frame.failed_if_absent = 0
    frame.chosen = frame.lost = 0
    return frame


cdef inline bint is_eligible(Stack stack, const Frame* frame) except -1 nogil:
    # Says whether the search's options let this node be a hit. Nodes must come in document order.
    if frame.type != ORDINARY or (stack.no_root and frame.ancestors == 0):
        return False
    return stack.within is None or seek(stack.within, frame.node) == frame.node


cdef inline void discard_top(Stack stack) noexcept nogil:
    # Removes the top node without merging its table, which its parent does not need.
    stack.depth -= 1


cdef inline uint32_t after_screening(Stack stack, uint32_t state, uint32_t screened) noexcept nogil:
    # Equations 10 and 14: a full ordinary node contributes `screened` in place of its keywords. A
    # node with a full child is full too, and `child_full` is the bit just above `full`.
    return screened | state & stack.unscreened if state & ~stack.unscreened >= stack.full else state


cdef inline uint32_t contributed(Stack stack, const Frame* frame, uint32_t state) noexcept nogil:
    # Returns what a node in this state contributes to its parent.
    state = after_conditions(&stack.conditions, state) & ~frame.dropped
    return after_screening(stack, state, frame[-1].screened) if frame.screens else state
