from prelca_engine.pdf.characters cimport Character
from prelca_engine.pdf.glyphs cimport Glyph, Kind


cdef extern from *:
    const float OVERDRAWN "0.02f"  # how far from a space's start a glyph may be that is drawn over it


cdef struct Entry:  # a character with what it is sorted by
    const Character* character
    float along
    Kind kind


cdef struct Entries:
    Entry* items
    size_t count, capacity


cdef struct Glyphs:
    Glyph* items
    size_t count, capacity


cdef class PageGlyphs:
    cdef Entries entries
    cdef Glyphs glyphs
    cdef float usual_size

    cdef int sort(self, const Character* characters, size_t count) except -1
    cdef bint is_whole_run(self, size_t at) noexcept
    cdef int make_glyphs(self) except -1
    cdef int find_columns(self) except -1
    cdef void find_joints(self) noexcept
    cdef str text_of(self, const Glyph* glyph)
