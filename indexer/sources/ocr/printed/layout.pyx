"""Makes lines of words from a PDF page's characters, by their places, sizes and directions.

A *piece* is glyphs that the page draws in one go, with no wide gap. The pieces join lines in the
order in which they are drawn, and each line is then read from left to right. Distances are in ems.
"""

cimport cython
from cpython.unicode cimport (
    Py_UNICODE_ISALPHA, Py_UNICODE_ISSPACE, PyUnicode_4BYTE_KIND, PyUnicode_FromKindAndData,
)
from libc.math cimport atan2, fabs, lround, M_PI
from libc.stdint cimport uint32_t

from prelca_engine.format.common.arrays cimport Numbers, append, release_items, sort_items
from prelca_engine.pdf.characters cimport (
    BY_OCR, IN_DINGBATS, IN_SYMBOL, MIRRORED, STATED, UNMAPPED, Character, Point, Rect,
)
from prelca_engine.pdf.glyphs cimport (
    ACCENT, ATTACHED, MARK, PIECE_GAP, PLAIN, RAISED, SIGN, SMALLER, SPACE, WORD_GAP, Glyph, Kind, along,
    below, gap_between, glyph_of, is_beside, is_leftward, is_plain, is_under, is_word_gap, middle, moved,
    overlap, shift_of, touch,
)

import unicodedata

from . import spelling

cdef enum:
    RECENT_LINES = 4  # a piece may go on with one of this many lines, after others have come between
    LONGEST_JOINT = 4  # the most glyphs of a run whose letters' spacing may be the gap between words
    SAMPLES = 31  # about how many glyphs give the page's usual size

cdef float SAME_LINE = 0.62, MARK_IN_LINE = 0.9  # how far baselines may differ
cdef float OVERDRAWN = 0.02  # how far from a space's start a glyph may be that is drawn over it
cdef float RESUMED_GAP = 0.6  # how far from a recent line's end a piece may start
cdef float INITIAL = 1.6  # a piece that is this much larger than the text is a line of its own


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


cdef struct Rects:
    Rect* items
    size_t count, capacity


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
            ACCENT if sign in spelling.ACCENTS else PLAIN)
    return kinds[one.point]


cdef int by_run(const Entry* a, const Entry* b) noexcept nogil:
    return ((a.character.run > b.character.run) - (a.character.run < b.character.run)
            or (a.along > b.along) - (a.along < b.along) or (a.kind == MARK) - (b.kind == MARK)
            or (a.character > b.character) - (a.character < b.character))


cdef int by_line(const Piece* a, const Piece* b) noexcept nogil:
    return ((a.line > b.line) - (a.line < b.line) or (a.low > b.low) - (a.low < b.low)
            or (a.first > b.first) - (a.first < b.first))


cdef inline bint has_same_place(const Character* a, const Character* b) noexcept:
    return (a.run == b.run and a.origin.x == b.origin.x and a.origin.y == b.origin.y
            and not (a.flags ^ b.flags) & UNMAPPED)


@cython.final
cdef class Layout:
    """The lines of one page's `characters`, which are the bytes that LayerReader.read gives.

    `speller` is the file's spelling.Speller, for the words that are not plain.
    """

    cdef readonly str text  # it has a space or else a line end after each word
    cdef readonly bytes boxes  # four floats for each word: left, top, right and bottom
    # For each line: (its size, its angle in degrees, how far down its baseline is as one reads it)
    cdef readonly list places

    cdef object speller
    cdef Entries entries
    cdef Glyphs glyphs
    cdef Pieces pieces
    cdef Lines lines
    cdef Numbers row, letters, points  # a line's glyphs; those that are no marks; the page's text
    cdef Rects words
    cdef float usual_size

    def __init__(self, bytes characters not None, speller):
        self.speller, self.places = speller, []
        self.sort(<const Character*><const char*>characters, len(characters) // sizeof(Character))
        self.make_glyphs()
        self.find_columns()
        self.find_joints()
        self.make_pieces()
        self.read_lines()
        self.text = PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, self.points.items, self.points.count)
        self.boxes = (<char*>self.words.items)[:sizeof(Rect) * self.words.count] if self.words.count else b""

    def __dealloc__(self):
        release_items(&self.entries)
        release_items(&self.glyphs)
        release_items(&self.pieces)
        release_items(&self.lines)
        release_items(&self.row)
        release_items(&self.letters)
        release_items(&self.points)
        release_items(&self.words)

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
