"""Merges the keywords' lists in Dewey order into the stack, and skips what cannot matter.

docs/algorithm.md says why skipping and pruning change no answer.
"""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.nodes cimport IND_NODE, MUX_NODE
from prelca_engine.format.pdewey cimport MUX, ORDINARY
from prelca_engine.format.skeleton cimport END, LAYOUT_ELEMENT, NodeInfo, NodeId
from prelca_engine.search.postings.cursors cimport Cursor, seek
from prelca_engine.search.budget cimport spend
from prelca_engine.search.prelca.stack cimport Frame, Stack
from prelca_engine.search.prelca.tables cimport MAX_KEYWORDS, STATES, add_leaf, start_table


@cython.final
cdef class Merge(Stack):
    """One pass over one cursor for each keyword. It is quickest with the rarest keyword first."""

    cdef tuple held
    cdef PyObject* cursors[MAX_KEYWORDS + 2]  # by bit. In place of "a child is full": `within`
    cdef int needed  # how many of those occur below every hit
    cdef uint32_t listed  # the bits that have a cursor
    cdef bint full_scan, skip_scans
    cdef uint64_t worst  # the place of the hit to beat, when the frames last took it into account

    def __cinit__(self, skeleton, budget, count, cursors, Cursor unwanted):
        self.held = (*cursors, None, unwanted)
        if len(self.held) != count + 2:
            raise ValueError("each keyword needs a cursor")
        for bit in range(self.count):
            self.cursors[bit] = <PyObject*><Cursor?>self.held[bit]
        self.cursors[self.count + 1] = <PyObject*>unwanted
        self.needed, self.listed = self.count, self.full
        if unwanted is not None:
            self.goal |= self.unwanted
            self.listed |= self.unwanted

    def search(self, bint full_scan, bint skip_scans):
        """Offers every hit to the collector, but for those in recognised text if `skip_scans`."""
        self.full_scan, self.skip_scans, self.worst = full_scan, skip_scans, -1
        if self.within is not None:
            self.cursors[self.count] = <PyObject*>self.within
            self.needed += 1
        self.frames.screened = self.screened
        with nogil:
            self.run()

    def table(self, NodeId node):
        """Of an ordinary node, given that it exists; see Stack.rows."""
        cdef Frame* frame = self.frames
        cdef NodeInfo info
        frame.below = self.skeleton.path_to(node)
        self.skeleton.read_node(node, &info)
        frame.node, frame.next, frame.end, frame.type = node, node + 1, info.end, ORDINARY
        frame.goal, frame.screened = self.goal, self.screened
        frame.settled = self.own_keywords(node, self.listed)
        start_table(&frame.table, frame.settled, 0)
        with nogil:
            self.run()
        return self.rows(&frame.table)

    cdef inline uint32_t wanted_by(self, const Frame* frame) noexcept nogil:
        return self.listed if self.full_scan else frame.goal & ~frame.settled

    cdef int run(self) except -1 nogil:
        cdef Frame* frame
        cdef uint32_t wanted
        cdef NodeId lead
        cdef NodeInfo info
        while True:
            spend(self.budget, 1)
            frame = self.frames + self.depth
            wanted = self.wanted_by(frame)
            if wanted & self.listed:
                # A complete child has the first keyword, so that finds those that have no wanted one.
                lead = self.next_with_any(frame, wanted & self.listed | (
                    frame.complete and not wanted & self.full))
                if lead < frame.end:
                    self.descend(frame, lead, wanted)
                    continue
            elif frame.complete and (wanted or self.may_rank(frame.existence)):
                if self.next_with_all(frame, wanted, &info):
                    self.push(&info, frame.below, wanted, True)
                    continue
            if self.depth == 0:
                return 0
            self.pop(frame[-1].below and self.wanted_by(frame - 1))
            if self.collector is not None and self.collector.version and not self.full_scan:
                self.relax()

    cdef inline bint may_rank(self, double existence) noexcept nogil:
        return self.collector is not None and existence >= self.collector.min_competitive

    cdef inline void relax(self) noexcept nogil:
        """Gives up the open nodes that can no longer rank, and the tables that only they needed."""
        cdef Frame* frame
        cdef int depth
        if self.worst == self.collector.version:
            return
        self.worst = self.collector.version
        for depth in range(1, self.depth + 1):
            frame = self.frames + depth
            frame.candidate &= self.collector.is_competitive(frame.existence, frame.ancestors, frame.node)
            if not frame.candidate and not self.wanted_by(frame - 1):
                frame.settled = STATES - 1

    cdef inline long long next_with_any(self, const Frame* frame, uint32_t bits) except -1 nogil:
        cdef long long first = END
        cdef int bit = 0
        while bits >> bit:
            if bits >> bit & 1:
                first = min(first, seek(<Cursor>self.cursors[bit], frame.next))
            bit += 1
        return first

    cdef bint is_passed_over(self, const NodeInfo* root) except -1 nogil:
        cdef NodeInfo first
        if self.allowed is not None and seek(self.allowed, root.node) != root.node:
            return True
        if not self.skip_scans or root.kind != IND_NODE or root.end == root.node + 1:
            return False
        self.skeleton.read_node(root.node + 1, &first)
        return first.kind == LAYOUT_ELEMENT

    cdef int descend(self, Frame* frame, NodeId lead, uint32_t wanted) except -1 nogil:
        """Towards a posting. A node that is certain and holds no hit needs no frame."""
        cdef int depth = frame.below
        cdef bint complete = frame.complete
        cdef NodeInfo info
        while True:
            self.skeleton.read_ancestor(lead, depth, &info)
            if depth == 0 and self.is_passed_over(&info):
                frame.next = info.end
                return 0
            complete = self.full_scan or (
                complete and info.node >= frame.next and self.holds_all(&info))
            if complete or frame.type == MUX or info.kind == MUX_NODE:
                break
            if info.end == info.node + 1:
                frame.next = info.end
                frame.settled = add_leaf(&self.builder, &frame.table, self.own_keywords(lead, wanted),
                                         info.probability)
                return spend(self.budget, frame.table.count)
            if info.node == lead or info.probability < 1:
                break
            depth += 1
        return self.push(&info, depth, wanted, complete)

    cdef bint next_with_all(self, const Frame* frame, uint32_t wanted, NodeInfo* child) except -1 nogil:
        """Leapfrogs the cursors to the next child that holds every keyword and can matter.

        No ordinary descendant is wider than `reach`. So cursors that are further apart than that
        move on without a look at the skeleton.
        """
        cdef long long reach = self.skeleton.shared.max_subtree[frame.ancestors + (frame.type == ORDINARY)]
        cdef long long low = frame.next, lead, found
        cdef int least = 0, at
        while low < frame.end:
            if not wanted and self.skeleton.shared.certainty_is_exact:
                least = self.collector.min_certain_depth(low)
            if self.depth == 0 and self.allowed is not None:
                low = seek(self.allowed, low)
            lead, at = low, 0
            while at < self.needed + (least > 0):
                if at == self.needed:
                    found = self.skeleton.next_certain(low, frame.end, least)
                elif least:
                    found = (<Cursor>self.cursors[at]).skip_uncertain(low, least)
                    found = max(found, seek(<Cursor>self.cursors[at], low))
                else:
                    found = seek(<Cursor>self.cursors[at], low)
                if found >= frame.end or reach == 0:
                    return False
                lead, at = max(lead, found), at + 1
                if lead - low >= reach:
                    low, at = lead - reach + 1, at == 1
                    spend(self.budget, 1)
            self.skeleton.read_ancestor(lead, frame.below, child)
            if ((wanted or self.may_rank(frame.existence * child.probability))
                    and self.holds_all(child) and (wanted or self.is_promising(frame, child))
                    and not (frame.below == 0 and self.is_passed_over(child))):
                return True
            low = child.end
            spend(self.budget, 1)
        return False

    cdef inline bint is_promising(self, const Frame* frame, const NodeInfo* child) except -1 nogil:
        """No hit is likelier than that each keyword is there. The cursors stand in the child."""
        cdef double enough = self.collector.min_competitive / frame.existence if self.collector.min_competitive else 0
        cdef int at
        for at in range(self.count if enough else 0):
            if (<Cursor>self.cursors[at]).probability_before(child.end, self.skeleton, enough) < enough:
                return False
        return True

    cdef inline bint holds_all(self, const NodeInfo* info) except -1 nogil:
        cdef int at
        for at in range(self.needed):
            if seek(<Cursor>self.cursors[at], info.node) >= info.end:
                return False
        return True

    cdef inline int own_keywords(self, NodeId node, uint32_t among) except -1 nogil:
        cdef int bit = 0, own = 0
        among &= self.listed
        while among >> bit:
            if among >> bit & 1:
                own |= (seek(<Cursor>self.cursors[bit], node) == node) << bit
            bit += 1
        return own

    cdef inline bint is_candidate(self, const Frame* frame) except -1 nogil:
        if self.collector is None or not self.is_eligible(frame):
            return False
        if self.full_scan:
            return True
        # A lone keyword screens all that is above it.
        if self.needed == 1 and (<Cursor>self.cursors[0]).node != frame.node:
            return False
        return self.collector.is_competitive(frame.existence, frame.ancestors, frame.node)

    cdef int push(self, const NodeInfo* info, int depth, uint32_t wanted, bint complete) except -1 nogil:
        cdef Frame* frame = self.enter(info, depth)
        frame.complete = complete
        frame.settled = 0 if self.full_scan else frame[-1].settled
        if frame.type == ORDINARY:
            if complete:
                frame.candidate = self.is_candidate(frame)
                # Of a node that is no result, only "full or not" matters, and only if wanted.
                frame.goal = self.goal if frame.candidate else self.full | wanted & self.unwanted
                frame.screened = self.screened if frame.candidate else self.full
                frame.settled = 0 if frame.candidate or wanted & ~self.unwanted else self.full
            frame.settled |= self.own_keywords(frame.node, self.wanted_by(frame))
        return 0 if frame.type == MUX else start_table(&frame.table, frame.settled, 0)
