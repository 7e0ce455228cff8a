# An upper bound on the probability of any hit on an OCR page, from the page's occurrences.

from libc.stdint cimport uint32_t

from prelca_engine.format.tree.skeleton cimport NodeId, NodeInfo
from prelca_engine.search.ocr.occurrences cimport Occurrence, OccurrenceFinder, edge_of, read_word
from prelca_engine.search.postings.phrases cimport IN_ORDER


cdef inline double keyword_bound(OccurrenceFinder finder, uint32_t keyword) except -1 nogil:
    # Returns an upper bound on the probability that any of some keywords occurs on the page.
    #
    # Occurrences that may share a word form a group, whose probability is at most their sum. Groups
    # that follow one another are independent. The keyword's next alternative starts at the top of
    # the page again, so its bound is added.
    cdef const Occurrence* one
    cdef double earlier = 0, run = 0, group = 0
    cdef NodeId low = 0, high = 0
    cdef NodeInfo first, last
    cdef size_t i, stride
    for i in range(finder.occurrences.count):
        one = finder.occurrences.items + i
        if one.keywords & keyword:
            read_word(finder, edge_of(finder, one, 0), &first)
            read_word(finder, edge_of(finder, one, one.count - 1), &last)
            if not low <= first.node < high:
                run, group = run + (1 - run) * min(group, 1), 0
                if first.node < low:
                    earlier, run, high = earlier + run, 0, 0
                low = first.node
            # Near words may have others between their first and last than those listed.
            stride = 1 if finder.phrases.items[one.phrase].slop == IN_ORDER else one.count - 1
            group, high = group + finder.probability(one, stride), max(high, last.end)
    return earlier + run + (1 - run) * min(group, 1)


cdef inline double upper_bound(OccurrenceFinder finder) except -1 nogil:
    # Returns an upper bound on the probability of any hit on the page that the finder has read.
    # No hit on the page is likelier than its least likely keyword.
    cdef double least = 1
    cdef uint32_t keywords
    for keywords in finder.needed.items[:finder.needed.count]:
        least = min(least, keyword_bound(finder, keywords))
    return least
