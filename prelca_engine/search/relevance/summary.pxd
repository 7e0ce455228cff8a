# What a ranking must know of a term's unit list (see ../records/unit_list.pxd) before it reads it.
#
# A segment stores this for the records of each common token, in two columns of varints:
#   totals  the count of entries, and then the frequency among the records of each name, by its number
#   zones   for each zone: how far its end is from the last one's; and its two bounds in 256ths,
#           rounded outwards

from prelca_engine.format.tree.skeleton cimport NodeId
from prelca_engine.search.records.unit_list cimport UnitList


cdef struct Zone:  # a run of entries, with what bounds their scores, as in a block-max index
    NodeId end  # 1 + the last entry's node
    double most  # the highest count
    double least_ratio  # the lowest length over count


cdef struct Zones:
    Zone* items
    size_t count, capacity


cdef class Summary:
    # Immutable once it is made, so that threads can share it.
    cdef Zones zones
    cdef size_t count  # how many entries the list has
    cdef UnitList kept  # the list itself, or None if it is to be computed again
    cdef readonly bint only_leaves  # no unit has a child
    cdef readonly object frequency  # the sum of the counts, each taken as 1 at most, times ONE
