"""Groups a PDF page's glyphs into lines. Distances are in ems.

A *piece* is glyphs that the page draws in one go, with no wide gap. The pieces join lines in the
order in which they are drawn.
"""

from libc.math cimport fabs

from prelca_engine.format.common.arrays cimport append, release_items, sort_items
from prelca_engine.pdf.glyphs cimport PIECE_GAP, PLAIN, RAISED, along, below, gap_between, shift_of

cdef enum:
    RECENT_LINES = 4  # a piece may go on with one of this many lines, after others have come between

cdef float SAME_LINE = 0.62, MARK_IN_LINE = 0.9  # how far baselines may differ
cdef float RESUMED_GAP = 0.6  # how far from a recent line's end a piece may start
cdef float INITIAL = 1.6  # a piece that is this much larger than the text is a line of its own


cdef int by_line(const Piece* a, const Piece* b) noexcept nogil:
    return ((a.line > b.line) - (a.line < b.line) or (a.low > b.low) - (a.low < b.low)
            or (a.first > b.first) - (a.first < b.first))


cdef class PageLines(PageGlyphs):
    """The glyphs of one page's `characters`, in lines."""

    def __init__(self, bytes characters not None):
        PageGlyphs.__init__(self, characters)
        self.make_pieces()

    def __dealloc__(self):
        release_items(&self.pieces)
        release_items(&self.lines)

    cdef bint fits(self, const Line* line, const Glyph* first, bint has_letters) noexcept:
        """Says whether a piece that starts with this glyph stands in a line."""
        cdef float large = max(first.size, line.last.size), small = min(first.size, line.last.size)
        cdef float drop = fabs(below(first.start, line.last.start, line.last.direction))
        if along(first.direction, line.direction) < 0.98:
            return False
        if not (has_letters and line.has_letters):
            return drop < MARK_IN_LINE * small
        if large > INITIAL * max(small, self.usual_size) and (first.size > small or drop > RAISED * small):
            return False
        return drop < SAME_LINE * large

    cdef int add_piece(self, size_t first, size_t stop) except -1:
        """Adds a piece to the last line, or to a recent one at whose end it starts, or to a new one."""
        cdef const Glyph* start = self.glyphs.items + first
        cdef const Glyph* end = self.glyphs.items + stop - 1
        cdef bint has_letters = False
        cdef size_t at, number = self.lines.count
        cdef Line* line
        for at in range(first, stop):
            has_letters |= self.glyphs.items[at].kind == PLAIN
        for at in range(min(self.lines.count, <size_t>RECENT_LINES)):
            line = self.lines.items + self.lines.count - 1 - at
            if self.fits(line, start, has_letters) and (
                    at == 0 or fabs(gap_between(line.last, start)) < RESUMED_GAP * line.last.size
                    and line.last.size < INITIAL * max(start.size, self.usual_size)):
                number = self.lines.count - 1 - at
                break
        if number == self.lines.count:
            append(&self.lines, Line(start.direction, end, has_letters))
        line = self.lines.items + number
        if has_letters and not (line.has_letters and shift_of(end, line.last) and end.size < line.last.size):
            line.last, line.has_letters = end, True
        return append(&self.pieces, Piece(number, first, stop - first, along(start.start, line.direction)))

    cdef int make_pieces(self) except -1:
        cdef const Glyph* one
        cdef size_t at, first = 0
        for at in range(1, self.glyphs.count + 1):
            one = self.glyphs.items + at
            if (at == self.glyphs.count or one.character.run != one[-1].character.run
                    or one.is_vertical != one[-1].is_vertical
                    or gap_between(one - 1, one) > PIECE_GAP * one.size):
                self.add_piece(first, at)
                first = at
        sort_items(&self.pieces, by_line)
        return 0
