"""A page's text layer, as characters with their places, sizes and directions.

This module calls the PDFium that pypdfium2 has loaded, by its functions' addresses: through ctypes,
asking for each character's box would cost a call from Python.
"""

cimport cython
from libc.math cimport INFINITY, fabs, hypot, isfinite
from libc.stdint cimport uint32_t
from libc.string cimport strstr

from prelca_engine.format.common.arrays cimport append, release_items
from prelca_engine.pdf.characters cimport (
    AFTER_LINE, AFTER_SPACE, BY_OCR, HIGH, IN_DINGBATS, IN_SYMBOL, MIRRORED, STATED, UNMAPPED,
    Character, Characters, Point, Rect,
)

import ctypes


cdef struct Matrix:
    float a, b, c, d, e, f


ctypedef void* Handle
ctypedef int (*Ask)(Handle) noexcept
ctypedef int (*AskAt)(Handle, int) noexcept
ctypedef Handle (*Get)(Handle) noexcept
ctypedef Handle (*GetAt)(Handle, int) noexcept
ctypedef Handle (*GetAtLong)(Handle, unsigned long) noexcept
ctypedef int (*Fill)(Handle, void*) noexcept
ctypedef int (*FillAt)(Handle, int, void*) noexcept
ctypedef int (*Bounds)(Handle, float*, float*, float*, float*) noexcept
ctypedef int (*SetFloat)(Handle, float) noexcept
ctypedef void (*SetInt)(Handle, int) noexcept
ctypedef void (*Close)(Handle) noexcept
ctypedef double (*MeasureAt)(Handle, int) noexcept
ctypedef int (*PointAt)(Handle, int, double*, double*) noexcept
ctypedef int (*BoxAt)(Handle, int, double*, double*, double*, double*) noexcept
ctypedef int (*AskKey)(Handle, const char*) noexcept
ctypedef unsigned long (*NameAt)(Handle, int, void*, unsigned long, int*) noexcept

cdef enum:
    TEXT_OBJECT = 1
    FORM_OBJECT = 5
    STROKE = 1  # a mode of rendering text
    HYPHEN = 2  # a hyphen at a line's end, where PDFium then adds no line break
    OTHER_HYPHEN = 0xFFFE
    SAMPLES = 31  # about how many of a page's characters vote on its direction

cdef float NARROW = 0.01  # PDFium passes over a text object that is less wide than this
cdef float ABOVE = 0.2  # in ems: a font's own raised signs start this far above the baseline


cdef void* address_of(pointer) except NULL:
    return <void*><size_t>ctypes.cast(pointer, ctypes.c_void_p).value


cdef inline Rect turned(Rect box, const Rect* page, int turns) noexcept:
    """Converts a box from a PDF page's coordinates to a view after `turns` quarter turns.

    The turns are clockwise, and the view's origin is at its top left.
    """
    if turns == 0:
        return Rect(box.left - page.left, page.top - box.top, box.right - page.left, page.top - box.bottom)
    if turns == 1:
        return Rect(box.bottom - page.bottom, box.left - page.left,
                    box.top - page.bottom, box.right - page.left)
    if turns == 2:
        return Rect(page.right - box.right, box.bottom - page.bottom,
                    page.right - box.left, box.top - page.bottom)
    return Rect(page.top - box.top, page.right - box.right, page.top - box.bottom, page.right - box.left)


cdef inline Point seen(double x, double y, const Rect* page, int turns) noexcept:
    cdef Rect place = turned(Rect(x, y, x, y), page, turns)
    return Point(place.left, place.top)


cdef inline Matrix then(Matrix first, Matrix second) noexcept:
    return Matrix(first.a * second.a + first.b * second.c, first.a * second.b + first.b * second.d,
                  first.c * second.a + first.d * second.c, first.c * second.b + first.d * second.d,
                  first.e * second.a + first.f * second.c + second.e,
                  first.e * second.b + first.f * second.d + second.f)


@cython.final
cdef class Extent:
    """The smallest box around some points, in a PDF page's coordinates."""

    cdef Rect box

    def __cinit__(self):
        self.box = Rect(INFINITY, -INFINITY, -INFINITY, INFINITY)

    cdef void add(self, float x, float y, Matrix to_page) noexcept:
        x, y = x * to_page.a + y * to_page.c + to_page.e, x * to_page.b + y * to_page.d + to_page.f
        self.box = Rect(min(self.box.left, x), max(self.box.top, y),
                        max(self.box.right, x), min(self.box.bottom, y))


@cython.final
cdef class LayerReader:
    """A reader of the characters on PDF pages, through the PDFium functions in `library`."""

    cdef Ask count_objects, count_in_form, type_of, rotation_of, count_chars, count_marks
    cdef AskAt unicode_at, is_unmapped, is_generated, set_mode
    cdef AskKey type_in_mark
    cdef Get load_text, font_of
    cdef GetAt object_at, object_of
    cdef GetAtLong object_in_form, mark_at
    cdef PointAt origin_at
    cdef BoxAt ink_at
    cdef Fill bounds_of_page, get_matrix, set_matrix
    cdef FillAt box_at, matrix_at
    cdef Bounds bounds_of
    cdef SetFloat set_stroke
    cdef SetInt set_rotation
    cdef Close close_text
    cdef MeasureAt size_at
    cdef NameAt font_at

    cdef Characters characters
    cdef dict runs  # the number of each text object, by its address
    cdef dict stated  # for each object of an ActualText, by its address: the whole text's Extent
    cdef int dropped
    cdef Handle font  # that of the last run
    cdef uint32_t font_flags

    def __cinit__(self, library):
        self.count_objects = <Ask>address_of(library.FPDFPage_CountObjects)
        self.count_in_form = <Ask>address_of(library.FPDFFormObj_CountObjects)
        self.type_of = <Ask>address_of(library.FPDFPageObj_GetType)
        self.rotation_of = <Ask>address_of(library.FPDFPage_GetRotation)
        self.count_chars = <Ask>address_of(library.FPDFText_CountChars)
        self.unicode_at = <AskAt>address_of(library.FPDFText_GetUnicode)
        self.is_unmapped = <AskAt>address_of(library.FPDFText_HasUnicodeMapError)
        self.set_mode = <AskAt>address_of(library.FPDFTextObj_SetTextRenderMode)
        self.load_text = <Get>address_of(library.FPDFText_LoadPage)
        self.font_of = <Get>address_of(library.FPDFTextObj_GetFont)
        self.font_at = <NameAt>address_of(library.FPDFText_GetFontInfo)
        self.object_at = <GetAt>address_of(library.FPDFPage_GetObject)
        self.object_in_form = <GetAtLong>address_of(library.FPDFFormObj_GetObject)
        self.bounds_of_page = <Fill>address_of(library.FPDF_GetPageBoundingBox)
        self.get_matrix = <Fill>address_of(library.FPDFPageObj_GetMatrix)
        self.set_matrix = <Fill>address_of(library.FPDFPageObj_SetMatrix)
        self.box_at = <FillAt>address_of(library.FPDFText_GetLooseCharBox)
        self.matrix_at = <FillAt>address_of(library.FPDFText_GetMatrix)
        self.bounds_of = <Bounds>address_of(library.FPDFPageObj_GetBounds)
        self.set_stroke = <SetFloat>address_of(library.FPDFPageObj_SetStrokeWidth)
        self.set_rotation = <SetInt>address_of(library.FPDFPage_SetRotation)
        self.close_text = <Close>address_of(library.FPDFText_ClosePage)
        self.size_at = <MeasureAt>address_of(library.FPDFText_GetFontSize)
        self.count_marks = <Ask>address_of(library.FPDFPageObj_CountMarks)
        self.mark_at = <GetAtLong>address_of(library.FPDFPageObj_GetMark)
        self.type_in_mark = <AskKey>address_of(library.FPDFPageObjMark_GetParamValueType)
        self.is_generated = <AskAt>address_of(library.FPDFText_IsGenerated)
        self.object_of = <GetAt>address_of(library.FPDFText_GetTextObject)
        self.origin_at = <PointAt>address_of(library.FPDFText_GetCharOrigin)
        self.ink_at = <BoxAt>address_of(library.FPDFText_GetCharBox)

    def __dealloc__(self):
        release_items(&self.characters)

    cdef bint is_narrow(self, Handle object) noexcept:
        cdef Rect box
        return (self.bounds_of(object, &box.left, &box.bottom, &box.right, &box.top)
                and box.right - box.left < NARROW)

    cdef void widen(self, Handle object) noexcept:
        """Gives a text object an outline, and so a width, if it has none.

        Text whose glyphs are missing has no width, and would be lost.
        """
        cdef Matrix matrix
        if self.is_narrow(object) and self.get_matrix(object, &matrix):
            self.set_mode(object, STROKE)
            self.set_stroke(object, 1)
            self.set_matrix(object, &matrix)  # which makes PDFium measure it again
            self.dropped += self.is_narrow(object)

    cdef int add_to_stated(self, Handle object, Matrix to_page) except -1:
        """Adds a text object's bounds to those of its ActualText, if it has one.

        PDFium gives such a text the bounds of its first object alone.
        """
        cdef Handle mark
        cdef Extent extent
        cdef Rect box = Rect(0, 0, 0, 0)
        cdef int at
        for at in range(self.count_marks(object)):
            mark = self.mark_at(object, at)
            if self.type_in_mark(mark, b"ActualText"):
                self.bounds_of(object, &box.left, &box.bottom, &box.right, &box.top)
                extent = self.stated.get(<size_t>mark) or Extent()
                self.stated[<size_t>object] = self.stated[<size_t>mark] = extent
                extent.add(box.left, box.top, to_page)
                extent.add(box.right, box.bottom, to_page)
        return 0

    cdef int prepare(self, Handle object, Matrix to_page) except -1:
        """Numbers the text objects in an object, and has PDFium keep them all."""
        cdef int kind = self.type_of(object), at
        cdef Matrix matrix = Matrix(1, 0, 0, 1, 0, 0)
        if kind == FORM_OBJECT:
            self.get_matrix(object, &matrix)
            for at in range(self.count_in_form(object)):
                self.prepare(self.object_in_form(object, at), then(matrix, to_page))
        elif kind == TEXT_OBJECT:
            self.runs[<size_t>object] = len(self.runs)
            self.widen(object)
            self.add_to_stated(object, to_page)
        return 0

    cdef int turns_at(self, Handle text, int at) noexcept:
        """Returns how many clockwise quarter turns make the character at index `at` upright.

        They go by where the character's top points, so that mirrored text is like other text.
        """
        cdef Matrix matrix = Matrix(1, 0, 0, 1, 0, 0)
        cdef int flip = 2 * (self.size_at(text, at) < 0)
        self.matrix_at(text, at, &matrix)
        if fabs(matrix.d) >= fabs(matrix.c):
            return (0 if matrix.d >= 0 else 2) ^ flip
        return (1 if matrix.c < 0 else 3) ^ flip

    cdef int turns_to_upright(self, Handle text, int turns) noexcept:
        """Returns the quarter turns that make most of a PDF page's text upright, by a sample.

        `turns` wins a tie.
        """
        cdef int[4] votes = [0, 0, 0, 0]
        cdef int count = self.count_chars(text), at = 0, other
        while at < count:
            if self.unicode_at(text, at) > c' ':
                votes[self.turns_at(text, at)] += 1
                at += count // SAMPLES
            at += 1
        for other in range(4):
            if votes[other] > votes[turns]:
                turns = other
        return turns

    cdef uint32_t flags_of_font(self, Handle text, int at) noexcept:
        """Returns what the name of a character's font says of it.

        PDFium reads only a part of the table of Tesseract's font, but its codes are Unicode anyway.
        """
        cdef char[64] name
        name[0] = 0
        self.font_at(text, at, name, sizeof(name), NULL)
        if strstr(name, b"GlyphLessFont") != NULL:
            return BY_OCR
        if strstr(name, b"dings") != NULL or strstr(name, b"ingbat") != NULL:
            return IN_DINGBATS
        return IN_SYMBOL if strstr(name, b"Symbol") != NULL else 0

    cdef int begin_run(self, Character* shared, Handle text, int at, const Rect* page, int turns) except -1:
        """Sets what all characters of a text object share, given the index of one."""
        cdef Handle object = self.object_of(text, at)
        cdef Matrix matrix = Matrix(1, 0, 0, 1, 0, 0)
        cdef Rect nowhere = Rect(0, 0, 0, 0)
        cdef double size = self.size_at(text, at)
        self.matrix_at(text, at, &matrix)
        cdef double area = matrix.a * matrix.d - matrix.b * matrix.c, width = hypot(matrix.a, matrix.b) or 1
        cdef double sign = -1 if (area < 0) != (size < 0) else 1
        shared.run, shared.size = self.runs.get(<size_t>object, 0), fabs(size * area) / width
        shared.direction = seen(sign * matrix.a / width, sign * matrix.b / width, &nowhere, turns)
        if self.font != self.font_of(object):
            self.font, self.font_flags = self.font_of(object), self.flags_of_font(text, at)
        shared.flags = self.font_flags | (MIRRORED if area < 0 else 0)
        if self.stated and (extent := self.stated.get(<size_t>object)):
            shared.flags |= STATED
            shared.box = turned((<Extent>extent).box, page, turns)
        return 0

    cdef bint place(self, Character* one, Handle text, int at, const Rect* page, int turns) noexcept:
        """Sets a character's origin, box and ink, and says whether they are numbers."""
        cdef Rect box = Rect(0, 0, 0, 0)
        cdef double x = 0, y = 0, left = 0, right = 0, bottom = 0, top = 0
        self.origin_at(text, at, &x, &y)
        one.origin = seen(x, y, page, turns)
        if not one.flags & STATED:
            self.box_at(text, at, &box)
            one.box = turned(box, page, turns)
        self.ink_at(text, at, &left, &right, &bottom, &top)
        box = turned(Rect(left, top, right, bottom), page, turns)
        one.ink = Point((box.left + box.right) / 2, (box.top + box.bottom) / 2)
        if (c'0' <= one.point <= c'9' or c'a' <= one.point <= c'z') and one.direction.x > 0.99:
            one.flags |= HIGH if box.bottom < one.origin.y - ABOVE * one.size else 0
        return isfinite(one.origin.x + one.origin.y + one.size + one.direction.x + one.direction.y + one.ink.x
                        + one.ink.y + one.box.left + one.box.top + one.box.right + one.box.bottom)

    cdef int read_characters(self, Handle text, const Rect* page, int turns) except -1:
        cdef Character shared, one
        cdef Handle object, last = NULL
        cdef uint32_t point, after = 0
        cdef int at
        for at in range(self.count_chars(text)):
            point, object = self.unicode_at(text, at), self.object_of(text, at)
            if object == NULL or (point <= c' ' and self.is_generated(text, at) == 1):
                after |= AFTER_SPACE if point == c' ' else AFTER_LINE
                continue
            if object != last:
                self.begin_run(&shared, text, at, page, turns)
                last = object
            one = shared
            one.point, one.flags = point, shared.flags | after
            if self.is_unmapped(text, at) == 1:
                one.flags |= 0 if shared.flags & BY_OCR else UNMAPPED
            elif point == HYPHEN or point == OTHER_HYPHEN:
                one.point = c'-'
            if not self.place(&one, text, at, page, turns):
                self.dropped += 1
            elif point == c' ' and one.box.top == one.box.bottom and one.box.left == one.box.right:
                after |= AFTER_SPACE  # in right-to-left text, PDFium forgets that it has made it up
            else:
                after = 0
                append(&self.characters, one)
        return 0

    def read(self, loaded):
        """Returns (characters, (width, height), turns, dropped) for a loaded PDF page.

        - `characters` is the bytes of an array; see characters.pxd. The size is in the same view.
        - `turns` counts the clockwise quarter turns from that view to the page as it is shown.
        - `dropped` counts the lost pieces of text.
        """
        cdef Handle page = address_of(loaded), text
        cdef Rect bounds = Rect(0, 0, 0, 0), whole
        cdef int shown = self.rotation_of(page), turns, at
        self.characters.count, self.dropped, self.runs, self.stated = 0, 0, {}, {}
        self.font, self.font_flags = NULL, 0
        self.bounds_of_page(page, &bounds)
        for at in range(self.count_objects(page)):
            self.prepare(self.object_at(page, at), Matrix(1, 0, 0, 1, 0, 0))
        text = self.load_text(page)
        try:
            turns = self.turns_to_upright(text, shown)
            if turns != shown:  # PDFium looks for spaces by where the text is shown
                self.close_text(text)
                self.set_rotation(page, turns)
                text = self.load_text(page)
            self.read_characters(text, &bounds, turns)
        finally:
            self.close_text(text)
        whole = turned(bounds, &bounds, turns)
        cdef size_t size = sizeof(Character) * self.characters.count
        characters = (<char*>self.characters.items)[:size] if size else b""
        return characters, (whole.right, whole.bottom), (shown - turns) & 3, self.dropped
