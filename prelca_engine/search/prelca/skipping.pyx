"""Algorithm 1 without the postings that cannot change an answer. docs/algorithm.md says why.

merge.pyx lets the next posting decide what to pop and push. Here the top node decides: it asks the
lists for its next child that can matter, and is popped when there is none. A child can matter in
two ways: it changes a table that is still needed, or it holds a hit that the collector still wants.
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free, malloc

from prelca_engine.format.tree.nodes cimport MUX_NODE
from prelca_engine.format.tree.pdewey cimport MAX_STEPS, MUX, ORDINARY
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo
from prelca_engine.search.budget cimport spend
from prelca_engine.search.postings.cursors cimport Cursor, seek, seek_at
from prelca_engine.search.prelca.conditions cimport asked_by
from prelca_engine.search.prelca.merge cimport (
    Merge, is_excluded, is_uncertain_leaf, lists_with, next_posting, push_node,
)
from prelca_engine.search.prelca.stack cimport Frame, discard_top, is_eligible, push_without_table, top
from prelca_engine.search.prelca.tables cimport STATES, add_leaf, start_table


cdef struct Visit:  # what skipping knows of a node on the stack, beside its Frame
    NodeId next  # the node's descendants before this number are done
    # The depth of its children in the document. The stack may be shallower: it leaves out nodes.
    int child_depth
    bint complete  # each keyword's list has a node in its subtree. If not, it holds no hit
    uint32_t goal  # the bits of its table that matter


@cython.final
cdef class SkippingMerge(Merge):
    """A feeder that passes over the postings that cannot change an answer.

    It is quickest with the rarest keyword's cursor first.
    """

    cdef Visit* visits  # one for each frame, indexed by the depth of the stack
    cdef int required  # how many cursors have a node in every hit: the keywords', and `within`
    cdef uint32_t goal  # the bits that matter in a candidate's table

    def __cinit__(self):
        self.required = self.stack.keywords + (self.stack.within is not None)
        self.goal = self.listed & ~self.stack.conditions.inner | self.stack.tested & self.stack.child_full
        self.visits = <Visit*>malloc((MAX_STEPS + 2) * sizeof(Visit))
        if self.visits == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.visits)

    def distribution_of(self, NodeId node):
        """Returns an ordinary node's distribution table, given that the node exists.

        It is {(keywords' bits, whether a child is full, whether a word is unwanted): probability}.
        """
        cdef NodeInfo info
        self.skeleton.read_node(node, &info)
        push_node(self, &info, lists_with(self, self.listed, node))
        self.visits[0] = Visit(0, 0, True, 0)
        self.visits[1] = Visit(node + 1, self.skeleton.path_to(node), True,
                               self.goal | asked_by(&self.stack.conditions, top(self.stack).settled))
        with nogil:
            self.finish_top()
        return self.stack.distribution()

    cdef int run(self) except -1 nogil:
        self.visits[0], self.document_end = Visit(0, 0, True, 0), 0
        return self.finish_top()

    cdef int finish_top(self) except -1 nogil:
        """Visits the descendants of the stack's top node that can change its table or be hits."""
        cdef int floor = self.stack.depth
        cdef uint64_t version = 0
        while True:
            spend(self.stack.budget, 1)
            if self.visit_next_child():
                continue
            if self.stack.depth == floor:
                return 0
            self.leave()
            if version != self.stack.collector.version:
                version = self.stack.collector.version
                self.drop_uncompetitive()

    cdef inline uint32_t needed_at(self, int depth) noexcept nogil:
        """Returns the bits that matter in a frame's table, and that a further child could set."""
        return self.visits[depth].goal & ~self.stack.frames[depth].settled

    cdef inline bint is_competitive(self, const Frame* frame) noexcept nogil:
        """Says whether the collector could want a frame's node, whose existence bounds a hit."""
        return self.stack.collector.is_competitive(frame.existence, frame.ancestors, frame.node)

    cdef inline bint visit_next_child(self) except -1 nogil:
        """Visits the top node's next child that can change an answer. Says if there was one."""
        cdef const Frame* frame = top(self.stack)
        cdef const Visit* visit = &self.visits[self.stack.depth]
        cdef uint32_t needed = self.needed_at(self.stack.depth), lists = needed & self.listed
        cdef NodeId posting
        cdef NodeInfo child
        if lists:
            # Every child with a needed word matters. So does a complete child without one, which
            # the first keyword's list will find.
            if visit.complete and not needed & self.stack.full:
                lists |= 1
            posting = next_posting(self, lists, visit.next)
            if posting >= frame.end:
                return False
            self.descend(posting, needed)
            return True
        # No word can change the top node's table, so only complete children matter.
        if not visit.complete:
            return False
        if not needed and frame.existence < self.stack.collector.min_competitive:
            return False
        if not self.next_complete_child(needed, &child):
            return False
        self.push(&child, visit.child_depth, needed, True)
        return True

    cdef inline int leave(self) except -1 nogil:
        """Reports the top node and removes it. Its table is merged only if the parent needs it."""
        cdef bint is_table_needed = self.needed_at(self.stack.depth - 1)
        if top(self.stack).is_candidate:
            self.stack.report_top()
        if is_table_needed:
            return self.stack.pop()
        discard_top(self.stack)
        return 0

    cdef inline void drop_uncompetitive(self) noexcept nogil:
        """Gives up the open nodes that can no longer rank, and the tables that only they needed."""
        cdef Frame* frame
        cdef int depth
        for depth in range(1, self.stack.depth + 1):
            frame = self.stack.frames + depth
            frame.is_candidate = frame.is_candidate and self.is_competitive(frame)
            if not frame.is_candidate and not self.needed_at(depth - 1):
                # Nothing needs its table. With every bit settled, no list is read for it.
                frame.settled = STATES - 1

    cdef int descend(self, NodeId posting, uint32_t needed) except -1 nogil:
        """Pushes the first node on the path to a posting that needs a frame.

        `needed` has the bits that matter in the top node's table. An incomplete node needs none if
        its edge has probability 1, or if it is a leaf.
        """
        cdef Frame* frame = top(self.stack)
        cdef Visit* visit = &self.visits[self.stack.depth]
        cdef int depth = visit.child_depth
        cdef bint complete = visit.complete
        cdef uint32_t own
        cdef NodeInfo info
        while True:
            self.skeleton.read_ancestor(posting, depth, &info)
            complete = complete and info.node >= visit.next and self.is_complete(&info)
            if complete or frame.type == MUX or info.kind == MUX_NODE:
                break
            if info.end == info.node + 1 and not is_uncertain_leaf(self, posting):
                own = lists_with(self, needed, posting)
                if own & self.stack.conditions.names:
                    break
                visit.next = info.end
                frame.settled = add_leaf(&self.stack.builder, &frame.table, own, info.probability)
                return spend(self.stack.budget, frame.table.count)
            if info.node == posting or info.probability < 1:
                break
            depth += 1
        return self.push(&info, depth, needed, complete)

    cdef bint next_complete_child(self, uint32_t needed, NodeInfo* child) except -1 nogil:
        """Puts the top node's next complete child in `child`, and says whether there is one.

        If no bit is `needed`, the child must also be able to hold a competitive hit.
        """
        cdef const Frame* frame = top(self.stack)
        cdef const Visit* visit = &self.visits[self.stack.depth]
        cdef long long low = visit.next, posting
        cdef int least_depth = 0
        while low < frame.end:
            if not needed and self.skeleton.shared.certainty_is_exact:
                least_depth = self.stack.collector.min_certain_depth(low)
            if visit.child_depth == 0 and self.allowed is not None:
                low = seek(self.allowed, low)
            posting = self.leapfrog(frame, low, least_depth)
            if posting >= frame.end:
                return False
            self.skeleton.read_ancestor(posting, visit.child_depth, child)
            if ((needed or frame.existence * child.probability >= self.stack.collector.min_competitive)
                    and self.is_complete(child)
                    and (needed or self.are_postings_likely(frame, child))
                    and not (visit.child_depth == 0 and is_excluded(self, child.node))):
                return True
            low = child.end
            spend(self.stack.budget, 1)
        return False

    cdef inline long long leapfrog(self, const Frame* frame, long long low,
                                   int least_depth) except -1 nogil:
        """Moves the cursors on until one ordinary descendant of a frame could hold them all.

        Returns the furthest cursor's node, or the frame's end if no descendant from `low` on could.
        The cursors are the keywords' and that of `within`. No such descendant has more than
        `widest` nodes, so this needs no look at the skeleton's paths. With a `least_depth`, the
        nodes of that certain depth count as one more list.
        """
        cdef long long widest = self.skeleton.shared.max_subtree[
            frame.ancestors + (frame.type == ORDINARY)]
        cdef long long furthest = low, found
        cdef int at = 0
        while at < self.required + (least_depth > 0):
            if at == self.required:
                found = self.skeleton.next_certain(low, frame.end, least_depth)
            elif least_depth:
                found = (<Cursor>self.cursors.items[at]).skip_uncertain(low, least_depth)
                found = max(found, seek_at(&self.cursors, at, low))
            else:
                found = seek_at(&self.cursors, at, low)
            if found >= frame.end or widest == 0:
                return frame.end
            furthest, at = max(furthest, found), at + 1
            if furthest - low >= widest:
                # Start over, but for the first cursor if it is the one that went so far.
                low, at = furthest - widest + 1, 1 if at == 1 else 0
                spend(self.stack.budget, 1)
        return furthest

    cdef inline bint are_postings_likely(self, const Frame* frame,
                                         const NodeInfo* child) except -1 nogil:
        """Says whether the subtree of `child` may hold a competitive hit.

        It cannot if some keyword's postings in it are too improbable.
        """
        cdef double least = self.stack.collector.min_competitive
        cdef int at
        if least == 0:
            return True
        least /= frame.existence
        for at in range(self.stack.keywords):
            if (<Cursor>self.cursors.items[at]).probability_before(
                    child.end, self.skeleton, least) < least:
                return False
        return True

    cdef inline bint is_complete(self, const NodeInfo* info) except -1 nogil:
        cdef int at
        for at in range(self.required):
            if seek_at(&self.cursors, at, info.node) >= info.end:
                return False
        return True

    cdef inline bint is_candidate(self, const Frame* frame) except -1 nogil:
        # With one keyword, only a node that is in its list can be a hit.
        if self.required == 1 and seek_at(&self.cursors, 0, frame.node) != frame.node:
            return False
        return is_eligible(self.stack, frame) and self.is_competitive(frame)

    cdef int push(self, const NodeInfo* info, int depth, uint32_t needed,
                  bint complete) except -1 nogil:
        """Pushes a node and starts its table. `needed` has the bits that its parent needs.

        `depth` is the node's depth in its document. A node that cannot be full only passes keywords
        on. So it starts with its parent's settled bits, whose lists are then not read, and it must
        not screen.
        """
        cdef Frame* frame = push_without_table(self.stack, info)
        cdef Visit* visit = &self.visits[self.stack.depth]
        cdef uint32_t full = self.stack.full, unscreened = self.stack.unscreened, own
        cdef uint32_t names = self.stack.conditions.names
        visit[-1].next = info.end
        visit[0] = Visit(info.node + 1, depth + 1, complete, visit[-1].goal)
        frame.settled, frame.screens = frame[-1].settled & ~names, complete and frame.type == ORDINARY
        frame.dropped = self.stack.conditions.inner & ~visit.goal
        if frame.screens:
            frame.is_candidate = self.is_candidate(frame)
            if frame.is_candidate:
                visit.goal, frame.screened, frame.settled = self.goal, self.stack.frames.screened, 0
            else:
                # Only whether it is full matters, and even that only if its parent wants to know.
                visit.goal, frame.screened = full, full
                frame.settled = 0 if needed & ~unscreened else full
            visit.goal |= needed & unscreened
        if frame.type == ORDINARY:
            own = lists_with(self, self.needed_at(self.stack.depth), frame.node)
            if own & names:
                own = self.open_conditions(own)
            if own and is_uncertain_leaf(self, frame.node):
                frame.settled |= own & names
                return self.leaves.start_table(&frame.table, frame.node, own, frame.settled)
            frame.settled |= own
        return 0 if frame.type == MUX else start_table(&frame.table, frame.settled, 0)

    cdef int open_conditions(self, uint32_t own) except -1 nogil:
        """Makes the top node need the inner keywords of the conditions whose names are in `own`.

        What its parent has settled of those says nothing about it. Returns all the node's own bits.
        """
        cdef uint32_t opened = 0, inner
        while own & self.stack.conditions.names & ~opened:
            opened = own & self.stack.conditions.names
            inner = asked_by(&self.stack.conditions, opened)
            self.visits[self.stack.depth].goal |= inner
            top(self.stack).settled &= ~inner
            own |= lists_with(self, inner, top(self.stack).node)
        return own
