# A score's terms are of two kinds. The *words* are what was typed, phrases included, and each has a
# Summary. The *pairs* of neighbouring words have none: a pair counts at most as often as either of
# its words, so it is looked for only in a hit that has both, and that could rank with it.

from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t, uint64_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.lists.lengths cimport LengthsReader
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.records.unit_list cimport UnitCursor
from prelca_engine.search.relevance.summary cimport Zone


cdef struct Term:
    double weight  # the most that the term could add to a score
    uint32_t first_link, end_link  # a word's part of `links`
    PyObject* cursor  # borrowed; NULL until the term is first looked up
    NodeId asked  # the cursor cannot give the units before this node
    double count  # the term's count in the current hit


cdef struct Terms:
    Term* items
    size_t count, capacity


cdef struct Link:  # a pair, as one of its words sees it
    uint32_t word, other, pair  # the indexes of three terms. A word twice in a row has one link


cdef struct Links:
    Link* items
    size_t count, capacity


cdef struct UnitTerm:  # a unit, with one of the words that it has
    NodeId node
    uint32_t term  # the word's index


cdef struct UnitTerms:
    UnitTerm* items
    size_t count, capacity


cdef class Scorer:
    # It serves one segment, and one thread at a time.
    #
    # At first each hit is looked up in every word's list. With very many words, that soon costs
    # more than one merge of all the lists, after which a hit costs only the words that it has.
    cdef list summaries, cursors
    cdef object open_term
    cdef Terms terms  # the words, and then the pairs
    cdef size_t words
    cdef Links links
    cdef object reader  # the SegmentReader
    cdef SkeletonReader skeleton  # `score` needs these two only without `within`
    cdef LengthsReader lengths
    cdef Budget budget
    cdef bint is_within
    cdef double floor, slope  # a term is half saturated at the count floor + slope * length
    cdef readonly uint64_t look_ups  # how often a node was looked up in a term's list
    cdef uint64_t most_look_ups  # the lists are merged after so many
    cdef UnitTerms merged  # in document order; empty until the lists are merged
    cdef Numbers found  # the terms that may have a count in the current hit
    cdef double length  # that hit's

    cdef UnitCursor new_cursor(self, size_t term)
    cdef int count_look_ups(self, size_t count) except -1 nogil
    cdef double score(self, NodeId node, double probability, double least) except -1 nogil


cdef inline double saturated(Scorer scorer, double count, double length) noexcept nogil:
    # Returns the share of its weight that a term earns with this count in a unit of this length.
    return count / (count + scorer.floor + scorer.slope * length)


cdef inline double most_saturated(Scorer scorer, const Zone* zone) noexcept nogil:
    # Returns an upper bound on `saturated` for the entries of a zone.
    return 1 / (1 + scorer.floor / zone.most + scorer.slope * zone.least_ratio) if zone.most else 0
