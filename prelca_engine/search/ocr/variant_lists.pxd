# The posting lists of a query's variants, from which the edges of one page after another are read.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t
from libc.string cimport memset

from prelca_engine.format.common.arrays cimport Numbers, append, first_from, release_items, sift_down
from prelca_engine.format.lists.postings cimport OcrWord, Position, Positions
from prelca_engine.format.tree.skeleton cimport END, NodeId, NodeInfo
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.ocr.chances cimport Variant
from prelca_engine.search.ocr.edges cimport Edge, Edges, sort_edges
from prelca_engine.search.postings.cursors cimport (
    Cursor, Cursors, Head, Heads, is_earlier, positions_at, seek_at,
)


cdef enum:
    VERTICES = 256


cdef struct Meeting:  # where an edge must start or stop, to go on from some other edges
    uint8_t[VERTICES] has_vertex  # by the vertex's number modulo VERTICES, so a few too many
    bint is_at_start


cdef struct Variants:
    Variant* items
    size_t count, capacity


cdef struct HeadsByTerm:
    Heads* items
    size_t count, capacity


cdef struct VariantLists:  # with all zeros it is empty
    Variants variants
    Cursors cursors
    # A heap of each term's variants, so that a page costs only the variants that are on it
    HeadsByTerm heaps
    Numbers further_nodes  # the later nodes of the last page's words that were read as several

    # Working space
    Positions positions
    Edges next_edges, spare


cdef inline void release_lists(VariantLists* lists) noexcept nogil:
    cdef size_t term
    for term in range(lists.heaps.count):
        release_items(lists.heaps.items + term)
    release_items(&lists.heaps)
    release_items(&lists.variants)
    release_items(&lists.cursors)
    release_items(&lists.further_nodes)
    release_items(&lists.positions)
    release_items(&lists.next_edges)
    release_items(&lists.spare)


cdef inline long long first_node(const Heads* heap) noexcept nogil:
    return heap.items[0].node if heap.count else END


cdef inline int advance_first(VariantLists* lists, Budget budget, Heads* heap,
                              NodeId low) except -1 nogil:
    # Moves the cursors of the first variant in a term's heap to the node `low` or beyond.
    cdef Head* first = heap.items
    cdef const Variant* variant = lists.variants.items + first.cursor
    cdef size_t at
    first.node = seek_at(&lists.cursors, variant.cursor, low)
    for at in range(variant.cursor + 1, variant.cursor + variant.pieces):
        first.node = max(first.node, seek_at(&lists.cursors, at, low))
    sift_down(heap.items, heap.count, 0, is_earlier)
    return spend(budget, 1)


cdef inline int read_edges(VariantLists* lists, Budget budget, size_t variant, size_t piece,
                           const NodeInfo* page, Edges* out, const Meeting* meeting) except -1 nogil:
    # Appends the edges of a variant's piece on a page. With a `meeting`, most others are left out.
    cdef const Variant* own = lists.variants.items + variant
    cdef const Position* position
    cdef const Cursors* cursors = &lists.cursors
    cdef size_t at = own.cursor + piece
    cdef NodeId node = seek_at(cursors, at, page.node)
    cdef OcrWord word = OcrWord(0, 0, False)
    cdef double confidence
    cdef bint is_whole
    cdef size_t i
    while node < page.end:
        lists.positions.count = 0
        positions_at(cursors, at, &lists.positions)
        for i in range(lists.positions.count):
            position = lists.positions.items + i
            if meeting != NULL and not meeting.has_vertex[
                    (position.start if meeting.is_at_start else position.stop) % VERTICES]:
                continue
            is_whole = (<Cursor>cursors.items[at]).read_word(&word) and word.node == node
            confidence = word.probability if is_whole else 0
            append(out, Edge(position.start, position.stop, node, 0, position.is_part, own.term,
                             variant, own.value, 1, confidence, not confidence or word.is_shared,
                             0, -INFINITY))
        spend(budget, 4 + lists.positions.count)
        node = seek_at(cursors, at, node + 1)
    return 0


cdef inline int read_variant(VariantLists* lists, Budget budget, size_t variant,
                             const NodeInfo* page, Edges* edges) except -1 nogil:
    # Adds a variant's edges on a page to `edges`. A split word's edge spans its pieces.
    cdef size_t first = edges.count, pieces = lists.variants.items[variant].pieces
    cdef size_t piece, kept, at, i
    cdef Edges* after = &lists.next_edges
    cdef Edge edge
    read_edges(lists, budget, variant, 0, page, edges, NULL)
    for i in range(first, edges.count if pieces > 1 else first):
        edges.items[i].further = lists.further_nodes.count
        for _ in range(1, pieces):
            append(&lists.further_nodes, 0)
    for piece in range(1, pieces):
        if edges.count == first:
            break
        after.count, kept = 0, first
        read_edges(lists, budget, variant, piece, page, after, NULL)
        sort_edges(after, &lists.spare)
        for i in range(first, edges.count):
            edge = edges.items[i]
            at = first_from(after, edge.stop)
            if at < after.count and after.items[at].start == edge.stop:
                edge.stop = after.items[at].stop
                lists.further_nodes.items[edge.further + piece - 1] = after.items[at].node
                edges.items[kept] = edge
                kept += 1
        edges.count = kept
    return 0


cdef inline int advance_all(VariantLists* lists, Budget budget, NodeId low) except -1 nogil:
    # Moves every term's heap on to the node `low`.
    cdef size_t i
    for i in range(lists.heaps.count):
        while first_node(lists.heaps.items + i) < low:
            advance_first(lists, budget, lists.heaps.items + i, low)
    return 0


cdef inline int read_page_edges(VariantLists* lists, Budget budget, const NodeInfo* page,
                                Edges* edges) except -1 nogil:
    # Fills `edges` with the sorted edges of all the variants on a page, and moves past the page.
    cdef Heads* heap
    cdef size_t i
    edges.count = lists.further_nodes.count = 0
    for i in range(lists.heaps.count):
        heap = lists.heaps.items + i
        while first_node(heap) < page.end:
            read_variant(lists, budget, heap.items[0].cursor, page, edges)
            advance_first(lists, budget, heap, page.end)
    return sort_edges(edges, &lists.spare)


cdef inline int read_phrase_edges(VariantLists* lists, Budget budget, const NodeInfo* page,
                                  size_t rarest, Edges* edges) except -1 nogil:
    # Does what `read_page_edges` does where the variants are just the words of one phrase, in order.
    # It goes outwards from the rarest word, and so can leave out most edges of the common ones.
    cdef Meeting meeting
    cdef size_t of_rarest, first, end, vertex, i
    cdef long variant
    cdef int step
    edges.count = 0
    read_edges(lists, budget, rarest, 0, page, edges, NULL)
    of_rarest = edges.count
    for step in range(-1, 2, 2):
        first, end, variant, meeting.is_at_start = 0, of_rarest, rarest + step, step > 0
        while 0 <= variant < <long>lists.variants.count:
            memset(meeting.has_vertex, 0, VERTICES)
            for i in range(first, end):
                vertex = edges.items[i].stop if step > 0 else edges.items[i].start
                meeting.has_vertex[vertex % VERTICES] = True
            first = edges.count
            read_edges(lists, budget, variant, 0, page, edges, &meeting)
            end, variant = edges.count, variant + step
            if first == end:
                edges.count = 0
                return 0
    return sort_edges(edges, &lists.spare)
