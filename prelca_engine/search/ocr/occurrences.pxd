# The occurrences of a query's keywords on one OCR page.
#
# An occurrence is a match of a word or phrase (see ../postings/phrases.pxd): a path of edges. It
# holds in the worlds in which all of its edges do. For near words, just one occurrence is listed
# for each first and last edge, and it also depends on what stands between them; see
# near_feeder.pyx.

from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.ocr.layout cimport WORD
from prelca_engine.format.record_table cimport RecordsReader
from prelca_engine.format.tree.nodes cimport TEXT
from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo, SkeletonReader
from prelca_engine.search.budget cimport Budget
from prelca_engine.search.ocr.chances cimport REACH
from prelca_engine.search.ocr.edges cimport Edge, Edges, is_same_token
from prelca_engine.search.ocr.page_words cimport PageWords
from prelca_engine.search.ocr.variant_lists cimport VariantLists
from prelca_engine.search.postings.cursors cimport Cursor
from prelca_engine.search.postings.phrases cimport PhraseMatcher, Phrases


cdef enum:
    LEAF = WORD + 1  # the level of a text node, whether or not it is under a MUX


cdef struct Occurrence:
    uint32_t keywords  # a bit for each keyword that this is an occurrence of
    uint32_t phrase
    uint32_t first, count  # the occurrence's part of `paths`
    # After `find_holders`:
    NodeId holder  # the lowest node that has all of its words
    int level  # the holder's depth, or LEAF


cdef struct Occurrences:
    Occurrence* items
    size_t count, capacity


cdef class OccurrenceFinder:
    cdef SkeletonReader skeleton
    cdef RecordsReader page_table  # may be None, and pages are then found in the skeleton
    cdef Budget budget
    cdef list held
    cdef VariantLists lists
    cdef Phrases phrases
    # By phrase: whether it has several words in order, which support each other
    cdef Numbers are_whole
    cdef PhraseMatcher matcher
    cdef Numbers needed  # sets of keywords' bits. A page needs an occurrence of some keyword in each
    cdef bint misreads
    # If the variants are just the words of one phrase, the index of the rarest; else -1
    cdef public long rarest
    cdef double[REACH] shares  # the shares of a word's support that reach others, by distance
    cdef PageWords words  # the page's lattice; None if the query has no near words

    # What `find` has found
    cdef Edges edges
    cdef Numbers paths  # indexes of edges
    cdef Occurrences occurrences
    cdef bint has_near_words  # near words are among the occurrences. `words` then has the page

    cdef bint next_page(self, NodeId low, Cursor allowed, Cursor within, NodeInfo* page) except -1 nogil
    cdef int read_page_at(self, NodeId node, NodeInfo* page) except -1 nogil
    cdef long long next_lead(self, NodeId low) except -1 nogil
    cdef bint find(self, const NodeInfo* page) except -1 nogil
    cdef int find_holders(self) except -1 nogil
    cdef double probability(self, const Occurrence* one, size_t stride=*) except -1 nogil
    cdef list listed(self)
    cdef double confidence(self, const NodeInfo* word) except -1 nogil


cdef inline bint starts_alike(const Edge* a, const Edge* b) noexcept nogil:
    # Says whether occurrences that start with these edges count as one.
    return is_same_token(a, b) and a.value == b.value


cdef inline const Edge* edge_of(OccurrenceFinder finder, const Occurrence* one,
                                size_t step) noexcept nogil:
    return finder.edges.items + finder.paths.items[one.first + step]


cdef inline int read_word(OccurrenceFinder finder, const Edge* edge, NodeInfo* word) except -1 nogil:
    # Reads into `word` the node of an edge's OCR word, mostly without reading the skeleton.
    if not edge.confidence:
        return finder.skeleton.read_ancestor(edge.node, WORD, word)
    word[0] = NodeInfo(edge.node, edge.node + 1, TEXT, edge.confidence)
    return 0
