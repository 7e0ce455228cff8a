# The characters of a PDF's page, as text_layer.pyx hands them to the indexer.
#
# All places are in points, in the view where most of the page's text is upright. Its origin is at
# the top left, and y grows downward.

from libc.stdint cimport uint32_t


cdef enum:  # the flags of a character
    AFTER_SPACE = 1  # PDFium has put a space before it, for a gap that it saw
    AFTER_LINE = 2  # PDFium has ended a line before it
    UNMAPPED = 4  # its font does not say which character it is
    MIRRORED = 8  # its run is drawn from right to left
    BY_OCR = 16  # it is in Tesseract's font, where each run is a word
    STATED = 32  # it is of an ActualText, all of whose characters have one box
    IN_SYMBOL = 64  # it is for private use, in a font of Greek letters and signs
    IN_DINGBATS = 128  # it is for private use, in a font of pictures
    HIGH = 256  # it is a digit or a small letter whose outline stands well above its baseline


cdef struct Rect:  # PDFium's FS_RECTF
    float left, top, right, bottom


cdef struct Point:
    float x, y


cdef struct Character:  # they come in PDFium's order, which is not always that of reading
    uint32_t point, flags
    uint32_t run  # the number of its text object, in the order in which the page draws them
    float size  # of its font
    Point origin
    Point direction  # a unit vector along its baseline, to the right as one reads it
    Point ink  # the middle of its outline
    Rect box


cdef struct Characters:
    Character* items
    size_t count, capacity
