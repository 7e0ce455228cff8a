# The two columns of runs that say what a node stands in, and so who may inherit its values.
#
# A node's *level* is the number of ordinary nodes on its path, up to MOST_LEVEL.
#
# A value of the column NESTING has two bytes, each the level of an ancestor of the node or of the
# node itself, or 0 if there is no such element: first the innermost record that keeps its values,
# and then the outermost citation.
#
# A value of the column REPEATS has three bytes for each such element that is no record and whose
# name repeats among siblings, from the outermost on: its level, and a number for its name.

cdef enum:
    MOST_LEVEL = 255
    NESTING_BYTES = 2
    REPEAT_BYTES = 3
