"""Reads the spans of records that a query's keywords cut."""

cimport cython

from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.fields.numbering cimport ColumnValues, Numbering
from prelca_engine.search.postings.cursors cimport Rereader
from prelca_engine.search.prelca.leaves cimport UncertainLeaves

from prelca_engine.records.directory import YEAR
from prelca_engine.search.fields.spans import CuttingList, Span, certain_of
from prelca_engine.search.fields.years import ALL
from prelca_engine.search.postings.lists import union


@cython.final
cdef class CutSpans:
    """A reader of the spans that a query's keywords cut, for one thread.

    `by_bit` has the keywords' lists in the order of their bits in a state, with None for no list.
    """

    cdef readonly Rereader nodes
    cdef ColumnValues column
    cdef list readers, conditions  # lists of nodes; for each, (a keyword's bit, its Passing or None)
    cdef dict known  # the states of the spans so far, by their keys

    def __cinit__(self, lists, by_bit, budget):
        listed = [(1 << at, nodes) for at, nodes in enumerate(by_bit) if nodes]
        cuts = [(bit, cut) for bit, nodes in listed if isinstance(nodes, CuttingList) for cut in nodes.cuts]
        self.nodes, self.known = Rereader(union([cut.nodes for _, cut in cuts]), budget), {}
        each = [certain_of(nodes) for _, nodes in listed] + [cut.nodes for _, cut in cuts]
        self.readers = [Rereader(nodes, budget) for nodes in each]
        self.conditions = [(bit, None) for bit, _ in listed] + [(bit, cut.passing) for bit, cut in cuts]
        column = lists.segment.records.column(YEAR, budget.check)
        self.column = ColumnValues(column, Numbering(spreads=True))

    cdef tuple key(self, NodeId node):
        """Returns (the number of a span's years, the indexes of the lists that have its node)."""
        cdef Py_ssize_t at
        self.column.reader.find(node)
        having = [at for at in range(len(self.readers)) if (<Rereader>self.readers[at]).find(node) == node]
        return self.column.number(), tuple(having)

    def at(self, NodeId node):
        """Returns the Span at one of the `nodes`, with each keyword that it may hold."""
        number, having = self.key(node)
        years, held = self.column.numbering.values[number], [self.conditions[at] for at in having]
        return Span(years, [(bit, passing(years) if passing else ALL) for bit, passing in held])

    def states_of(self, NodeId node):
        """Returns {the keywords' bits: probability} for the span at one of the `nodes`."""
        key = self.key(node)
        if key not in self.known:
            self.known[key] = self.at(node).states()
        return self.known[key]

    def leaves(self, tracked=None):
        """Returns the spans as a feeder takes them.

        `tracked` is (a node, a keyword's bit, another bit), which that node has just where it holds
        that keyword. An explanation follows one occurrence so.
        """
        def states_of(node):
            followed, keyword, own = tracked
            states = self.states_of(node)
            if node != followed:
                return states
            return {bits & ~own | own * bool(bits & keyword): mass for bits, mass in states.items()}

        return UncertainLeaves(self.nodes, states_of if tracked else self.states_of)


def cut_spans(lists, by_bit, budget):
    """Returns the reader of the spans that a stack's lists cut, or None if they cut none."""
    return CutSpans(lists, by_bit, budget) if CuttingList in map(type, by_bit) else None
