"""Divides a segment's nodes by how many records they are in."""

from prelca_engine.format.lists.lengths cimport LengthsReader
from prelca_engine.format.tree.skeleton cimport END, NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget, spend
from prelca_engine.search.postings.cursors cimport Cursor, seek

from array import array


cdef int cross(list levels, size_t inner, NodeId node) except -1:
    """Marks the border between a level and the one above it, and leaves no range empty."""
    if inner == <size_t>len(levels):
        levels.append(array("I"))
    for bounds in levels[inner - 1 : inner + 1]:
        if bounds and bounds[-1] == node:
            bounds.pop()
        else:
            bounds.append(node)
    return 0


def levels_of(Cursor records not None, SkeletonReader skeleton not None, LengthsReader lengths,
              Budget budget not None):
    """Returns (each level's ranges of nodes, {record: the tokens of the records in it}).

    A node's level is that of its innermost record, and 0 if that record is in no other or if there
    is none. The ranges are as a RangeCursor takes them. Without `lengths`, no tokens are counted.
    """
    cdef list levels = [array("I", [0])], around = []  # the open records, each as (node, end)
    cdef dict inner_tokens = {}
    cdef NodeInfo record
    while True:
        spend(budget, 16)
        seek(records, records.node + 1)
        while around and around[-1][1] <= records.node:
            end = around.pop()[1]
            if around:
                cross(levels, len(around), end)
        if records.node == END:
            levels[0].append(END)
            return [bounds.tobytes() for bounds in levels], inner_tokens
        skeleton.read_node(records.node, &record)
        if around:
            cross(levels, len(around), record.node)
        if around and lengths is not None:
            outer = around[-1][0]
            inner_tokens[outer] = inner_tokens.get(outer, 0) + lengths.between(record.node, record.end)
        around.append((record.node, record.end))
