# A glyph, which is the characters that share a place as a ligature's do, and how two glyphs stand
# to each other. Distances are in ems.

from cpython.unicode cimport Py_UNICODE_ISALNUM
from libc.math cimport fabs
from libc.stdint cimport uint32_t

from prelca_engine.pdf.characters cimport (
    AFTER_LINE, AFTER_SPACE, BY_OCR, HIGH, MIRRORED, STATED, UNMAPPED, Character, Point, Rect,
)


cdef extern from *:
    const float TIGHT "0.07f"  # letters with a narrower gap touch
    const float WORD_GAP "0.15f"  # a wider gap ends a word, where PDFium has no say
    const float SURE_GAP "0.2f"  # and this one between two runs, whatever it says
    const float PIECE_GAP "0.4f"  # a wider gap within a run may have other runs in it
    const float WIDE_GAP "1.0f"  # this one ends any word
    const float STRETCHED "8.0f"  # but for an Arabic one
    const float SMALLER "0.9f"  # a raised or lowered mark is below this share of its word's size
    const float RAISED "0.15f"
    const float FAR_RAISED "0.28f"  # so raised, it need not be smaller
    const float LOWERED "0.08f"


cdef enum Kind:
    PLAIN
    SPACE
    SIGN  # a combining mark of an Indic script, which stays with the glyph that is drawn before it
    MARK  # any other combining mark, which belongs to the nearest letter
    ACCENT  # a sign that is an accent if it stands over or under a letter
    ATTACHED  # a mark or accent that has found its letter


cdef struct Glyph:
    size_t first, count  # among the page's characters, once they are sorted
    const Character* character  # the first one
    const Character* earliest  # the first and the last in PDFium's order
    const Character* latest
    Kind kind
    Point start, direction  # where its baseline starts, and the unit vector along it
    float width, size
    float low, high  # its extent along its line
    size_t mark  # 0, or the index of the next mark or accent that belongs to it
    bint is_vertical, is_plain
    bint joins_words  # its run is short and goes on a word, so that its spacing is not for emphasis


cdef inline float along(Point point, Point direction) noexcept:
    return point.x * direction.x + point.y * direction.y


cdef inline float below(Point point, Point other, Point direction) noexcept:
    # Returns how far a point lies below the line that runs through another in a direction.
    return (point.y - other.y) * direction.x - (point.x - other.x) * direction.y


cdef inline Point moved(Point point, Point direction, float distance) noexcept:
    return Point(point.x + distance * direction.x, point.y + distance * direction.y)


cdef inline Point middle(const Rect* box) noexcept:
    return Point((box.left + box.right) / 2, (box.top + box.bottom) / 2)


cdef inline bint is_leftward(uint32_t point) noexcept:
    return 0x590 <= point <= 0x8FF or 0xFB1D <= point <= 0xFDFF or 0xFE70 <= point <= 0xFEFC


cdef inline bint is_arabic(uint32_t point) noexcept:
    return 0x620 <= point <= 0x6D3


cdef inline bint is_plain(const Character* one) noexcept:
    # Says whether a character is written as it is, whatever stands beside it.
    return not one.flags & (UNMAPPED | STATED | MIRRORED) and (
        c' ' < one.point < 0x300 or 0x370 <= one.point < 0x590 or 0xE00 <= one.point < 0xD800
        or 0xFF00 <= one.point < 0xFFF0)


cdef inline Glyph glyph_of(const Character* one, Kind kind, size_t first) noexcept:
    cdef Point direction = one.direction
    cdef float origin = along(one.origin, direction), centre = along(middle(&one.box), direction)
    cdef float half = fabs(centre - origin), size = one.size
    cdef float wide = one.box.right - one.box.left, high = one.box.bottom - one.box.top
    if fabs(direction.x * direction.y) < 0.2:  # the box is then nearly along the baseline
        half = (wide if fabs(direction.x) > 0.5 else high) / 2
        size = max(size, (high if fabs(direction.x) > 0.5 else wide) / 3)  # a bitmap font may state none
    cdef float low = centre - half
    if not one.flags & (MIRRORED | STATED) and low < origin < centre:  # its outline juts out
        low = origin
    return Glyph(first, 1, one, one, one, kind, moved(one.origin, direction, low - origin), direction,
                 centre + half - low, max(size, 0.01), 0, 0, 0, False, is_plain(one), False)


cdef inline bint is_beside(const Glyph* a, const Glyph* b) noexcept:
    # Says whether one glyph follows another on the same baseline.
    return (fabs(below(b.start, a.start, a.direction)) < a.size / 4
            and 0 < along(b.start, a.direction) - along(a.start, a.direction) < 1.5 * a.size)


cdef inline bint is_under(const Glyph* a, const Glyph* b, float least, float aside) noexcept:
    # Says whether an upright glyph stands next under another, as in a column of Japanese.
    cdef Point one = middle(&a.character.box), other = middle(&b.character.box), way = b.character.direction
    cdef float size = max(a.size, b.size)
    return (way.x > 0.9 and least * size < below(other, one, way) < 1.8 * size
            and fabs(along(other, way) - along(one, way)) < aside * size)


cdef inline float gap_between(const Glyph* a, const Glyph* b) noexcept:
    return along(b.start, a.direction) - along(a.start, a.direction) - a.width


cdef inline int shift_of(const Glyph* one, const Glyph* base) noexcept:
    # Returns 1 if a glyph is raised beside another, -1 if it is lowered, and else 0.
    cdef float drop = below(one.start, base.start, base.direction) / base.size
    cdef bint is_small = one.size < SMALLER * base.size
    if one.is_vertical or base.is_vertical:
        return is_small and one.character.point < 0x80
    if (one.character.flags ^ base.character.flags) & HIGH:
        return one.character.flags & HIGH != 0
    if one.character.run == base.character.run:
        return 0
    if is_leftward(one.character.point) or one.character.flags & BY_OCR:
        return 0
    return 1 if drop < -(RAISED if is_small else FAR_RAISED) else -(is_small and drop > LOWERED)


cdef inline bint touch(const Glyph* a, const Glyph* b) noexcept:
    # Says whether two letters or digits of different runs stand side by side with no gap.
    return (a.character.run != b.character.run and fabs(gap_between(a, b)) < 2 * TIGHT * a.size
            and Py_UNICODE_ISALNUM(min(a.character.point, 0xFFFFU))
            and Py_UNICODE_ISALNUM(min(b.character.point, 0xFFFFU)))


cdef inline bint overlap(const Glyph* a, const Glyph* b) noexcept:
    # Says whether most of one glyph of a line is drawn over another.
    return min(a.high, b.high) - max(a.low, b.low) > 0.8 * min(a.width, b.width)


cdef inline bint is_word_gap(const Glyph* a, const Glyph* b, bint has_spaces) noexcept:
    # Says whether a word ends between two neighbours in a line that have no space between them.
    #
    # PDFium knows a font's space and its letters' spacing, so it decides where it had them side by side.
    # Arabic words are stretched to fill their lines, so in a line that `has_spaces` a gap says little.
    cdef float gap = (b.low - a.high) / max(a.size, b.size)
    cdef bint is_one_run = a.character.run == b.character.run
    cdef uint32_t flags = a.character.flags | b.character.flags, verdict = AFTER_LINE
    if has_spaces and is_arabic(a.character.point) and is_arabic(b.character.point) and not flags & BY_OCR:
        return gap > (STRETCHED if is_one_run else PIECE_GAP)
    if gap > WIDE_GAP or not is_one_run and (flags & BY_OCR or gap < -WIDE_GAP and not flags & STATED):
        return True
    if a.latest + 1 == b.earliest:
        verdict = b.earliest.flags
    elif b.latest + 1 == a.earliest:
        verdict = a.earliest.flags
    if not is_one_run and (flags & STATED or a.size != b.size and (shift_of(a, b) or shift_of(b, a))):
        return gap > SURE_GAP
    if verdict & AFTER_LINE:
        return gap > WORD_GAP
    if is_one_run and has_spaces and gap < TIGHT:  # PDFium has taken a wide kern for a space
        return False
    if is_one_run and gap > WORD_GAP and a.joins_words:
        return True
    return verdict & AFTER_SPACE or not is_one_run and gap > SURE_GAP
