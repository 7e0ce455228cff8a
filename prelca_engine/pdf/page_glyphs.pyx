"""Makes glyphs of a PDF page's characters, each with its place and direction. Distances are in ems."""

from cpython.unicode cimport Py_UNICODE_ISSPACE
from libc.math cimport fabs

from prelca_engine.format.common.arrays cimport append, release_items, sort_items
from prelca_engine.pdf.characters cimport BY_OCR, MIRRORED, STATED, UNMAPPED, Point
from prelca_engine.pdf.glyphs cimport (
    ACCENT, MARK, PLAIN, SIGN, SPACE, along, below, glyph_of, is_beside, is_leftward, is_plain, is_under,
    middle, moved, touch,
)

import unicodedata

cdef enum:
    LONGEST_JOINT = 4  # the most glyphs of a run whose letters' spacing may be the gap between words
    SAMPLES = 31  # about how many glyphs give the page's usual size

# The signs that TeX and others draw over a letter, each with its combining mark
ACCENTS = dict(zip(
    "`´ˆ^˜~¯ˉ˘˙¨˚˝ˇ¸˛ˊˋ",
    "\u0300\u0301\u0302\u0302\u0303\u0303\u0304\u0304\u0306\u0307\u0308\u030a\u030b\u030c"
    "\u0327\u0328\u0301\u0300",
    strict=True,
))

cdef dict kinds = {}


cdef inline Kind kind_of(const Character* one) except *:
    if c' ' < one.point < 0x7F and one.point not in b"^`~":
        return PLAIN
    if one.flags & STATED and not is_leftward(one.point):
        return PLAIN
    if one.point > 0x10FFFF or one.point < c' ' and one.flags & UNMAPPED:
        return PLAIN
    if Py_UNICODE_ISSPACE(one.point):
        return SPACE
    if one.flags & (BY_OCR | MIRRORED):  # an OCR engine gives each mark a place of its own
        return PLAIN
    if one.point not in kinds:
        sign = chr(one.point)
        is_mark = unicodedata.category(sign) == "Mn"
        kinds[one.point] = (SIGN if 0x900 <= one.point < 0x1AB0 else MARK) if is_mark else (
            ACCENT if sign in ACCENTS else PLAIN)
    return kinds[one.point]


cdef int by_run(const Entry* a, const Entry* b) noexcept nogil:
    return ((a.character.run > b.character.run) - (a.character.run < b.character.run)
            or (a.along > b.along) - (a.along < b.along) or (a.kind == MARK) - (b.kind == MARK)
            or (a.character > b.character) - (a.character < b.character))


cdef inline bint has_same_place(const Character* a, const Character* b) noexcept:
    return (a.run == b.run and a.origin.x == b.origin.x and a.origin.y == b.origin.y
            and not (a.flags ^ b.flags) & UNMAPPED)


cdef class PageGlyphs:
    """The glyphs of one page's `characters`, which are the bytes that LayerReader.read gives.

    The glyphs point into those bytes, and can be read only while the caller holds them.
    """

    def __init__(self, bytes characters not None):
        self.sort(<const Character*><const char*>characters, len(characters) // sizeof(Character))
        self.make_glyphs()
        self.find_columns()
        self.find_joints()

    def __dealloc__(self):
        release_items(&self.entries)
        release_items(&self.glyphs)

    cdef int sort(self, const Character* characters, size_t count) except -1:
        """Puts the characters in the order of their runs, and each run's from left to right."""
        cdef const Character* one
        cdef Entry* entry
        cdef bint is_sorted = True
        cdef size_t at
        for at in range(count):
            one = characters + at
            append(&self.entries, Entry(one, along(one.origin, one.direction), kind_of(one)))
            entry = self.entries.items + at
            if entry.kind == SPACE:  # it comes before a glyph that is drawn over it
                entry.along -= OVERDRAWN * one.size
            if at and one[-1].run == one.run and (
                    entry.kind == SIGN
                    or fabs(below(one.origin, one[-1].origin, one.direction)) > one.size / 4):
                entry.along = entry[-1].along  # a run that goes downward keeps its order
            is_sorted &= at == 0 or by_run(entry - 1, entry) < 0
        if not is_sorted:
            sort_items(&self.entries, by_run)
        return 0

    cdef bint is_whole_run(self, size_t at) noexcept:
        cdef const Entry* entry = self.entries.items + at
        return ((at == 0 or entry[-1].character.run != entry.character.run)
                and (at + 1 == self.entries.count or entry[1].character.run != entry.character.run))

    cdef int make_glyphs(self) except -1:
        cdef const Entry* entry
        cdef Glyph* last = NULL
        cdef size_t at
        for at in range(self.entries.count):
            entry = self.entries.items + at
            if last != NULL and last.kind == PLAIN and (
                    entry.kind == SIGN or 0xDC00 <= entry.character.point < 0xE000  # a second surrogate
                    or entry.kind == PLAIN and has_same_place(last.character, entry.character)):
                last.count, last.is_plain = last.count + 1, last.is_plain and is_plain(entry.character)
                last.earliest = min(last.earliest, entry.character)
                last.latest = max(last.latest, entry.character)
                continue
            append(&self.glyphs, glyph_of(entry.character, entry.kind, at))
            last = self.glyphs.items + self.glyphs.count - 1
            if last.kind == SIGN:
                last.kind = MARK
            elif entry.character.point in b".," and self.is_whole_run(at):
                last.kind = ACCENT  # TeX sets such a sign under a letter
        cdef size_t step = self.glyphs.count // SAMPLES + 1
        sizes = [self.glyphs.items[at].size for at in range(0, self.glyphs.count, step)]
        self.usual_size = sorted(sizes)[(len(sizes) - 1) // 2] if sizes else 0
        return 0

    cdef int find_columns(self) except -1:
        """Turns the baselines of the upright glyphs that stand under each other, so that they run down."""
        cdef Glyph* glyphs = self.glyphs.items
        cdef Glyph* one
        cdef size_t at
        for at in range(1, self.glyphs.count):
            one = glyphs + at
            if one[-1].is_vertical:
                one.is_vertical = is_under(one - 1, one, -0.3, 0.75)
            elif (min(one.character.point, one[-1].character.point) >= 0x2E80
                  and is_under(one - 1, one, 0.3, 0.4)
                  and not (at > 1 and is_beside(one - 2, one - 1))
                  and not (at + 1 < self.glyphs.count and is_beside(one, one + 1))):
                one.is_vertical = one[-1].is_vertical = True
            elif one.character.point >= 0x2E80 and below(one[-1].direction, Point(0, 0), one.direction) > 0.9:
                one.is_vertical = is_under(one - 1, one, 0, 0.75)  # after a word that lies on its side
        for at in range(self.glyphs.count):
            one = glyphs + at
            if one.is_vertical:
                one.start = moved(middle(&one.character.box), one.direction, -0.35 * one.size)
                one.direction, one.width = Point(-one.direction.y, one.direction.x), one.size
                one.start = moved(one.start, one.direction, -one.size / 2)
        return 0

    cdef void find_joints(self) noexcept:
        """Marks the short runs that end one word and start the next.

        Ghostscript sets the gap in such a run as the spacing of its letters, which PDFium discounts.
        """
        cdef Glyph* glyphs = self.glyphs.items
        cdef size_t at, first = 0, stop, count = self.glyphs.count
        for stop in range(1, count + 1):
            if stop < count and glyphs[stop].character.run == glyphs[first].character.run:
                continue
            if stop - first <= LONGEST_JOINT and (
                    first and touch(glyphs + first - 1, glyphs + first)
                    or stop < count and touch(glyphs + stop - 1, glyphs + stop)):
                for at in range(first, stop):
                    glyphs[at].joins_words = True
            first = stop

    cdef str text_of(self, const Glyph* glyph):
        cdef const Character* one
        cdef size_t at
        cdef list letters = []
        if glyph.count == 1 and glyph.character.point <= 0x10FFFF:
            return <Py_UCS4>glyph.character.point
        for at in range(glyph.first, glyph.first + glyph.count):
            one = self.entries.items[at].character
            letters.append(chr(one.point) if one.point <= 0x10FFFF else "\ufffd")
        return "".join(letters)
