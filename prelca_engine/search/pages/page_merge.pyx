"""Merges page lists, which gives each page's probability or an upper bound on its hits.

docs/algorithm.md says when it is which. `PageMerge.search` hands the collector the pages whose
probability is exact. As a cursor, a PageMerge has the nodes of the other pages, as far as those may
still have a hit that is wanted. Only these nodes need the stack.
"""

cimport cython

from prelca_engine.format.common.arrays cimport append, release_items
from prelca_engine.format.ocr.layout cimport LINE
from prelca_engine.format.tree.skeleton cimport END
from prelca_engine.search.budget cimport spend
from prelca_engine.search.records.unit_list cimport Entry, ListedCursor
from prelca_engine.search.postings.cursors cimport borrow, seek, seek_at

from prelca_engine.search import precision

cdef double LEAST_LOCAL = precision.LEAST_LOCAL


@cython.final
@cython.no_gc_clear
cdef class PageMerge(Cursor):
    """The merge of a query's page lists, and a cursor over the nodes that still need the stack.

    Each keyword, and `unwanted`, is a list of ListedCursors. `hits` is PAGES, HOLDERS or ANY_NODES.
    """

    def __cinit__(self, keywords, unwanted, int hits, bint are_distinct, Collector collector not None,
                  Budget budget not None):
        cdef ListedCursor cursor
        self.hits, self.are_distinct, self.collector, self.budget = hits, are_distinct, collector, budget
        self.held = []
        for alternatives in keywords:
            self.held += alternatives
            append(&self.ends, len(self.held))
        self.held += unwanted
        for cursor in self.held:
            cursor.stays_inside = True
            borrow(&self.lists, cursor)

    def __dealloc__(self):
        release_items(&self.lists)
        release_items(&self.ends)

    def search(self, Cursor allowed, Cursor wanted):
        """Collects the pages that need no stack, and says whether any other page needs it.

        Only the pages that both cursors have are considered. A cursor that is None allows every
        page.
        """
        cdef bint has_others
        with nogil:
            has_others = self.collect_pages(allowed, wanted)
        return has_others

    cdef bint collect_pages(self, Cursor allowed, Cursor wanted) except -1 nogil:
        """Collects the pages that need no stack, and says whether any other page needs it.

        Unlike `search`, it does not release the GIL itself.
        """
        cdef bint has_others = False
        cdef NodeId low = 0, page
        # A page has no ordinary ancestor, so it loses a tie at 1 with any earlier hit.
        while self.collector.min_certain_depth(low) <= 1:
            if allowed is not None:
                low = seek(allowed, low)
            if wanted is not None:
                low = seek(wanted, low)
            page = self.next_page(low)
            if page == END:
                break
            self.weigh(page)
            if ((allowed is None or seek(allowed, page) == page)
                    and (wanted is None or seek(wanted, page) == page)):
                if not self.is_exact:
                    has_others |= self.collector.is_competitive(self.bound, 0, page)
                elif self.bound >= LEAST_LOCAL:
                    self.collector.collect(self.bound, 0, page)
            low = self.end
        return has_others

    cdef int move(self, NodeId target) except -1 nogil:
        # The most ordinary ancestors that a hit can have: a word has its page, block and line.
        cdef int deepest = 0 if self.hits == PAGES else LINE
        cdef NodeId page
        while target >= self.end:
            page = self.next_page(target)
            if page == END:
                self.node = END
                return 0
            self.weigh(page)
            if self.is_exact or not self.collector.is_competitive(self.bound, deepest, page):
                target = self.end
            else:
                target = max(target, page)
        self.node = target
        return 0

    cdef inline long long next_page(self, NodeId target) except -1 nogil:
        """Returns the first page that ends after the target and may have every keyword, or END."""
        cdef size_t keyword = 0, agreeing = 0, at, first
        cdef long long found, page = -1
        while agreeing < self.ends.count and target != END:
            spend(self.budget, 1)
            first, found = self.ends.items[keyword - 1] if keyword else 0, END
            if self.ends.items[keyword] == first + 1:
                (<ListedCursor>self.lists.items[first]).least = self.collector.min_competitive
            for at in range(first, self.ends.items[keyword]):
                found = min(found, seek_at(&self.lists, at, target))
            agreeing, page, target = agreeing + 1 if found == page else 1, found, max(target, found)
            keyword = keyword + 1 if keyword + 1 < self.ends.count else 0
        return END if target == END else page

    cdef inline int weigh(self, NodeId page) except -1 nogil:
        """Computes a bound on a page's hits, and whether that is the page's exact probability.

        It sets `end`, `bound` and `is_exact` for the page that `next_page` has found. Terms are
        independent if they have no token in common, and at most one of them shares a word.
        """
        cdef double product = 1, least = 1, any_of, total, best = 0
        cdef size_t keyword, at = 0, sharing = 0
        cdef bint is_exact = True
        cdef const Entry* entry
        for keyword in range(self.ends.count):
            any_of = total = 0
            while at < self.ends.items[keyword]:
                if (<ListedCursor>self.lists.items[at]).node == page:
                    entry = (<ListedCursor>self.lists.items[at]).entry
                    any_of = any_of + (1 - any_of) * entry.probability
                    total += (<ListedCursor>self.lists.items[at]).bound(entry)
                    best, self.end = max(best, entry.best), entry.end
                    sharing += entry.is_shared | (entry.is_exact == 0)
                    is_exact &= entry.is_exact
                at += 1
            product, least = product * any_of, min(least, total)
        self.bound, self.is_exact = least, False
        if self.are_distinct and sharing <= 1 and not (<ListedCursor>self.lists.items[0]).may_gain:
            self.bound = best if self.hits == HOLDERS else product
            self.is_exact = is_exact and self.hits == PAGES
        while self.is_exact and at < self.lists.count:
            self.is_exact, at = seek_at(&self.lists, at, page) != page, at + 1
        return 0
