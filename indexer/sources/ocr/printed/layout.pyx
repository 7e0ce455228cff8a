"""Reads each line of a PDF's page from left to right, and writes its words. Distances are in ems."""

cimport cython
from cpython.unicode cimport Py_UNICODE_ISALPHA, PyUnicode_4BYTE_KIND, PyUnicode_FromKindAndData
from libc.math cimport atan2, fabs, lround, M_PI
from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers, append, release_items
from prelca_engine.pdf.characters cimport (
    BY_OCR, IN_DINGBATS, IN_SYMBOL, MIRRORED, STATED, UNMAPPED, Point, Rect,
)
from prelca_engine.pdf.glyphs cimport (
    ACCENT, ATTACHED, MARK, PLAIN, SMALLER, SPACE, WORD_GAP, Glyph, along, below, is_word_gap, overlap,
    shift_of,
)
from prelca_engine.pdf.page_glyphs cimport OVERDRAWN
from prelca_engine.pdf.page_lines cimport PageLines, Piece


cdef struct Rects:
    Rect* items
    size_t count, capacity


@cython.final
cdef class Layout(PageLines):
    """The words of one page's `characters`, which are the bytes that LayerReader.read gives.

    `speller` is the file's spelling.Speller, for the words that are not plain.
    """

    cdef readonly str text  # it has a space or else a line end after each word
    cdef readonly bytes boxes  # four floats for each word: left, top, right and bottom
    # For each line: (its size, its angle in degrees, how far down its baseline is as one reads it)
    cdef readonly list places

    cdef object speller
    cdef Numbers row, letters, points  # a line's glyphs; those that are no marks; the page's text
    cdef Rects words

    def __init__(self, bytes characters not None, speller):
        PageLines.__init__(self, characters)
        self.speller, self.places = speller, []
        self.read_lines()
        self.text = PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, self.points.items, self.points.count)
        self.boxes = (<char*>self.words.items)[:sizeof(Rect) * self.words.count] if self.words.count else b""

    def __dealloc__(self):
        release_items(&self.row)
        release_items(&self.letters)
        release_items(&self.points)
        release_items(&self.words)

    cdef int read_lines(self) except -1:
        cdef const Piece* piece
        cdef Glyph* one
        cdef size_t at, number
        for at in range(self.pieces.count):
            piece = self.pieces.items + at
            for number in range(piece.first, piece.first + piece.count):
                one = self.glyphs.items + number
                one.low = along(one.start, self.lines.items[piece.line].direction)
                one.high = one.low + one.width
                append(&self.row, number)
                if one.kind == PLAIN:
                    append(&self.letters, number)
            if at + 1 == self.pieces.count or piece[1].line != piece.line:
                self.read_line(self.lines.items[piece.line].direction)
                self.row.count = self.letters.count = 0
        return 0

    cdef void attach(self, size_t number, Point direction) noexcept:
        """Gives a mark to the nearest letter of its line, and an accent to the one that it overlaps."""
        cdef Glyph* mark = self.glyphs.items + number
        cdef Glyph* best = NULL
        cdef Glyph* one
        cdef float place = along(mark.character.ink, direction), distance, least = mark.size
        cdef size_t low = 0, high = self.letters.count, at
        while low < high:
            at = (low + high) // 2
            one = self.glyphs.items + self.letters.items[at]
            low, high = (at + 1, high) if one.low <= place else (low, at)
        for at in range(low - min(low, 2U), min(low + 1, self.letters.count)):
            one = self.glyphs.items + self.letters.items[at]
            distance = fabs(place - (one.low + one.high) / 2)
            if mark.kind == ACCENT and (
                    distance > 0.4 * one.width or not Py_UNICODE_ISALPHA(min(one.character.point, 0xFFFFU))
                    or mark.character.point in b".,"
                    and below(mark.start, one.start, direction) < one.size / 10):
                continue
            if distance < least:
                best, least = one, distance
        if best != NULL:
            mark.kind, mark.mark, best.mark, best.is_plain = ATTACHED, best.mark, number + 1, False

    cdef int read_line(self, Point direction) except -1:
        cdef Glyph* one
        cdef const Glyph* last = NULL
        cdef const Glyph* space = NULL
        cdef size_t at, spaces = 0
        for at in range(self.row.count):
            spaces += self.glyphs.items[self.row.items[at]].kind == SPACE
            if self.glyphs.items[self.row.items[at]].kind in (MARK, ACCENT):
                self.attach(self.row.items[at], direction)
        self.letters.count = 0  # from here on, they are those of a word
        cdef size_t before = self.words.count
        cdef float size = 0, baseline = 0
        cdef int votes = 0
        for at in range(self.row.count):
            one = self.glyphs.items + self.row.items[at]
            if one.kind == SPACE:
                space = space if space != NULL and not self.is_void(space, one) else one
            if one.kind == SPACE or one.kind == ATTACHED or last != NULL and self.repeats(one, last):
                continue
            if self.is_unnamed_part(at):
                self.speller.unknown += 1
                continue
            if space != NULL and self.is_void(space, one):
                if space.character.flags & UNMAPPED and one.character.point in b"lL":  # TeX's stroke
                    one.mark, one.is_plain = space - self.glyphs.items + 1, False
                space = NULL if last == NULL or one.low - last.high < WORD_GAP * one.size else space
            elif space == NULL and last != NULL and is_word_gap(last, one, spaces > 1):
                space = one
            if space != NULL:
                self.end_word()
            append(&self.letters, self.row.items[at])
            last, space = one, NULL
            if votes == 0:  # the size that most glyphs have, by Boyer and Moore's vote
                size, baseline = one.size, below(one.start, Point(0, 0), direction)
            votes += 1 if fabs(one.size - size) < size / 50 else -1
        self.end_word()
        if self.words.count > before:
            self.points.items[self.points.count - 1] = c'\n'
            self.places.append((size, lround(atan2(direction.y, direction.x) * 180 / M_PI), baseline))
        return 0

    cdef inline bint is_void(self, const Glyph* space, const Glyph* after) noexcept:
        """Says whether the next glyph is drawn over a space, which then parts nothing."""
        return (after.width > 0 and fabs(after.low - space.low) < OVERDRAWN * after.size
                and not space.character.flags & BY_OCR)

    cdef inline bint repeats(self, const Glyph* one, const Glyph* last) except -1:
        """Says whether an ActualText says again what a glyph in the same place has said."""
        return ((one.character.flags | last.character.flags) & STATED
                and one.character.run != last.character.run
                and overlap(one, last) and self.text_of(one) == self.text_of(last))

    cdef bint is_unnamed_part(self, size_t at) noexcept:
        """Says whether a glyph of the `row` is unmapped, and is drawn over a neighbour that is mapped.

        It is then a part of that letter, such as its accent, and its code would only spoil the word.
        """
        cdef const Glyph* one = self.glyphs.items + self.row.items[at]
        cdef const Glyph* other
        cdef size_t near
        if not one.character.flags & UNMAPPED:
            return False
        for near in range(at - min(at, 2U), min(at + 3, self.row.count)):
            other = self.glyphs.items + self.row.items[near]
            if other.kind == PLAIN and not other.character.flags & UNMAPPED and overlap(one, other):
                return True
        return False

    cdef str spelled(self, const Glyph* glyph):
        """Returns the text of a glyph with its marks."""
        cdef uint32_t flags = glyph.character.flags
        cdef bint is_alone = glyph.count == 1 and not glyph.mark
        if is_alone and not flags & UNMAPPED and c' ' < glyph.character.point < 0xD800:
            return <Py_UCS4>glyph.character.point
        cdef size_t number = glyph.mark
        cdef const Glyph* mark
        marks = []
        while number:
            mark = self.glyphs.items + number - 1
            marks.append((self.text_of(mark), below(mark.character.ink, glyph.start, glyph.direction) > 0))
            number = mark.mark
        font = "symbol" if flags & IN_SYMBOL else "dingbats" if flags & IN_DINGBATS else ""
        return self.speller.glyph((self.text_of(glyph), tuple(marks[::-1]), font, flags & UNMAPPED != 0,
                                   flags & STATED != 0, flags & MIRRORED != 0))

    cdef str spelled_word(self, const Glyph* base):
        cdef const Glyph* one
        cdef uint32_t of_all = MIRRORED, of_any = 0
        cdef list texts = [], shifts = []
        cdef size_t at
        for at in range(self.letters.count):
            one = self.glyphs.items + self.letters.items[at]
            of_all, of_any = of_all & one.character.flags, of_any | one.character.flags
            texts.append(self.spelled(one))
            shifts.append(shift_of(one, base))
        return self.speller.word(texts, shifts, of_all != 0, of_any & STATED != 0)

    cdef int end_word(self) except -1:
        """Writes the word of the `letters`, if there are any."""
        if not self.letters.count:
            return 0
        cdef const Glyph* base = self.glyphs.items + self.letters.items[0]
        cdef const Glyph* one
        cdef Rect box = base.character.box
        cdef bint are_plain = True
        cdef size_t at, number, before = self.points.count
        for at in range(self.letters.count):
            one = self.glyphs.items + self.letters.items[at]
            box = Rect(min(box.left, one.character.box.left), min(box.top, one.character.box.top),
                       max(box.right, one.character.box.right), max(box.bottom, one.character.box.bottom))
            if one.size * SMALLER > base.size or one.size > SMALLER * base.size and shift_of(base, one) == 1:
                base = one
        for at in range(self.letters.count):
            one = self.glyphs.items + self.letters.items[at]
            are_plain &= one.is_plain and not shift_of(one, base)
            for number in range(one.first, one.first + one.count):
                append(&self.points, self.entries.items[number].character.point)
        if not are_plain:
            self.points.count = before
            for letter in self.spelled_word(base):
                append(&self.points, <Py_UCS4>letter)
        self.letters.count = 0
        if self.points.count > before:
            append(&self.words, box)
            append(&self.points, c' ')
        return 0
