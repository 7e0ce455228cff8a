"""A shortcut for a query of plain words, which opens a segment's lists without a Plan.

Making a Plan takes longer than most searches of a shard do. The tests hold this equal to the full
scan, which always has one.
"""

cimport cython

from functools import partial

from prelca_engine.format.postings cimport PostingList
from prelca_engine.search.prelca.stack cimport Stack

from prelca_engine.format.dictionary import ELEMENT_MARK, LAYOUT_MARK
from prelca_engine.search.postings.cursors import AnyCursor, ListCursor
from prelca_engine.search.postings.node_sets import RangeCursor
from prelca_engine.search.prelca.skipping import SkippingMerge
from prelca_engine.search.query.keywords import Alternative

cdef tuple PLAIN = Alternative((), False)[1:]  # all but the tokens


def plain_search(query, options):
    """None unless the shortcut fits."""
    if query.unwanted or options.full_scan or options.misreads or options.documents is not None:
        return None
    terms = []
    for _, alternatives in query.keywords:
        if len(alternatives) != 1 or len(alternatives[0].tokens) > 1 or alternatives[0][1:] != PLAIN:
            return None
        terms.append(alternatives[0].tokens[0].encode())
    return PlainSearch(terms, options)


cdef object opened(PostingList entry, load, account, budget):
    return ListCursor(entry, (partial(load, entry), account), budget, False)


@cython.final
cdef class PlainSearch:
    cdef list terms, names
    cdef object slca, no_root
    cdef readonly size_t listed

    def __cinit__(self, list terms, options):
        self.terms, self.slca, self.no_root = terms, options.semantics == "slca", options.no_root
        self.names = [mark + name.encode(errors="replace")
                      for name in options.within for mark in (ELEMENT_MARK, LAYOUT_MARK)]

    def run(self, segment, collector, budget):
        """Searches a segment that has a skeleton.

        Returns False, so that a Plan takes over, if a word is also in an element's or attribute's
        name. The dictionary then has an entry with no postings, which links to that name.
        """
        cdef list entries = [], names = [], found
        cdef PostingList entry
        cdef Py_ssize_t at
        look_up = segment.look_up
        for term in self.terms:
            found = look_up(term)
            for entry in found:
                if not entry.postings:
                    return False
                at = len(entries)
                while at and (<PostingList>entries[at - 1]).postings > entry.postings:
                    at -= 1
                entries.insert(at, entry)  # the rarest first
        for name in self.names:
            names += look_up(name)
        for entry in entries + names:
            self.listed += entry.postings
        if len(entries) < len(self.terms) or (self.names and not names):
            return True
        load, account = segment.load_block, segment.account
        cursors = [opened(entry, load, account, budget) for entry in entries]
        named = [opened(entry, load, account, budget) for entry in names]
        within = AnyCursor(named, budget) if len(named) > 1 else named[0] if named else None
        allowed = RangeCursor(segment.ranges(None, budget.check)) if segment.removed else None
        stack = Stack.__new__(Stack, len(cursors), budget, collector, self.slca, within, self.no_root)
        SkippingMerge(stack, segment.skeleton_reader(budget.check), cursors, None, allowed).search()
        return True
