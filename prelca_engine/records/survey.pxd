from libc.stdint cimport uint8_t, uint32_t, uint64_t

from prelca_engine.format.common.arrays cimport Numbers
from prelca_engine.format.common.buffers cimport Buffer
from prelca_engine.format.common.strings cimport Strings
from prelca_engine.format.tree.nodes cimport Event
from prelca_engine.format.tree.pdewey cimport MAX_STEPS
from prelca_engine.format.tree.skeleton cimport NodeId


# The roles that a name may have in a document. They are stored nowhere. A document's roles are a
# series of names, each ended by a zero byte and followed by a byte of these bits.
cdef enum:
    HAS_FIELDS = 1  # a record that is no passage of running text
    KEEPS_VALUES = 2  # a record whose values the nodes beside it do not inherit
    CITATION = 4
    HEADER = 8
    DATE = 16
    WRAPPER = 32
    REPEATS = 64


cdef struct Change:  # the documents from this node on have these roles
    NodeId node
    uint32_t roles  # their number in `Survey.roles`


cdef struct Changes:
    Change* items
    size_t count, capacity


cdef class Survey:
    cdef Strings roles  # all the different roles of documents
    cdef Changes changes

    # The outline of the current document
    cdef Strings names, pairs  # a pair is two names' numbers: the parent's and the child's
    cdef Buffer counts  # for each pair, the most such children of one parent, up to MANY
    cdef uint32_t[MAX_STEPS + 1] parents  # the name of the ordinary node that is open at each depth
    cdef bint is_scanned, is_dictionary, has_articles
    cdef NodeId article  # the open article of OCR output, or 0
    cdef str article_note

    cdef int depth
    cdef readonly NodeId count  # the nodes so far
    cdef NodeId root  # the current document's first node
    cdef uint64_t document, next_choice  # its number, and the next in `choices`
    cdef object choices, choose, on_schema, on_article
    cdef Strings outlines  # the outlines that `choose` has been given lately
    cdef Numbers answers  # for each, the number of its schema and then that of its roles
    cdef dict schemas  # the number of each schema that has been chosen
    cdef list listed  # those schemas, by their numbers
    cdef long long schema  # the number of the last document's schema
    cdef Buffer scratch, passed

    cdef int add(self, const Event* event) except -1 nogil
    cdef int end_document(self) except -1 nogil
    cdef int decide(self) except -1
