"""Leaves that hold a keyword only by chance, as a span of years does a range that cuts it."""

cimport cython

from prelca_engine.format.common.arrays cimport append
from prelca_engine.search.prelca.tables cimport Row


@cython.final
cdef class UncertainLeaves:
    """The leaves that a feeder pushes with a table of several rows, as if each had a MUX below it.

    `nodes` lists them, and each is also in the lists of the keywords that it may hold.
    `states_of(node)` returns a leaf's {state: probability}.
    """

    def __cinit__(self, Rereader nodes not None, states_of):
        self.nodes, self.states_of = nodes, states_of

    cdef int start_table(self, Table* table, NodeId node, uint32_t wanted, uint32_t settled) except -1 nogil:
        """Starts a leaf's table. Each row has those of its bits that are `wanted`, and the `settled`."""
        table.count = 0
        with gil:
            for state, mass in self.states_of(node).items():
                append(table, Row(<uint32_t>state & wanted | settled, 0, mass))
        return 0
