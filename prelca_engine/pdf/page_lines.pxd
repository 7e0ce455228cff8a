from prelca_engine.pdf.characters cimport Point
from prelca_engine.pdf.glyphs cimport Glyph
from prelca_engine.pdf.page_glyphs cimport PageGlyphs


cdef struct Piece:
    size_t line, first, count
    float low


cdef struct Pieces:
    Piece* items
    size_t count, capacity


cdef struct Line:
    Point direction
    const Glyph* last  # the last glyph on its main baseline
    bint has_letters  # else it has only marks and spaces so far


cdef struct Lines:
    Line* items
    size_t count, capacity


cdef class PageLines(PageGlyphs):
    cdef Pieces pieces  # line by line, and each line's from left to right
    cdef Lines lines

    cdef bint fits(self, const Line* line, const Glyph* first, bint has_letters) noexcept
    cdef int add_piece(self, size_t first, size_t stop) except -1
    cdef int make_pieces(self) except -1
