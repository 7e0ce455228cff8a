"""The loops over a page's words. Most words are plain, and those take no Python code."""

cimport lxml.includes.etreepublic as etree
from libc.math cimport lround
from libc.stdint cimport uint8_t
from libc.string cimport strcmp
from lxml.includes.tree cimport XML_ELEMENT_NODE, xmlAttr, xmlNode

from prelca_engine.format.common.buffers cimport Text
from prelca_engine.format.tree.events cimport EventWriter
from prelca_engine.format.tree.nodes cimport TEXT, Event, blank_event

from .model import Reading, Word

cdef extern from *:
    """
    #pragma weak xmlFreeDoc
    """
    void PyObject_GC_UnTrack(void* object)

etree.import_lxml__etree()

cdef enum:
    MOST_DIGITS = 9  # the most digits in a plain word's coordinate

cdef object new_tuple = tuple.__new__, new_object = object.__new__


cdef inline bint is_named(const void* name, const char* wanted) noexcept:
    return (<const char*>name)[0] == wanted[0] and strcmp(<const char*>name, wanted) == 0


cdef inline const char* value_of(const xmlAttr* attribute) noexcept:
    if attribute.children == NULL:
        return ""
    return <const char*>attribute.children.content


cdef inline xmlNode* after(xmlNode* node, const xmlNode* top) noexcept:
    """Returns the first node past the subtree of `node`, or NULL if there is none below `top`."""
    while node != top and node.next == NULL:
        node = node.parent
    return NULL if node == top else node.next


cdef inline xmlNode* following(xmlNode* node, const xmlNode* top) noexcept:
    """Returns the next node in document order, or NULL if there is none below `top`."""
    if node.type == XML_ELEMENT_NODE and node.children != NULL:
        return node.children
    return after(node, top)


def attribute_values(etree._Element element not None, const char* name):
    """Returns {value: count} for the XML attribute `name`, in the element and below it."""
    cdef xmlNode* node = element._c_node
    cdef xmlAttr* attribute
    cdef dict counts = {}
    while node != NULL:
        attribute = node.properties if node.type == XML_ELEMENT_NODE else NULL
        while attribute != NULL:
            if is_named(attribute.name, name):
                value = value_of(attribute).decode("utf-8")
                counts[value] = counts.get(value, 0) + 1
            attribute = attribute.next
        node = following(node, element._c_node)
    return counts


cdef long whole_number(const char* text) noexcept:
    """Returns the value of a text of 1 to MOST_DIGITS digits, and -1 for any other text."""
    cdef long value = 0
    cdef int size = 0
    while c'0' <= text[size] <= c'9' and size < MOST_DIGITS:
        value, size = 10 * value + text[size] - c'0', size + 1
    return value if size and not text[size] else -1


cdef inline object new_word(str text, chance, box):
    """Returns a Word with one reading. `text` must have no white space, as it is not cleaned."""
    word, reading = new_object(Word), new_tuple(Reading, (text, chance))
    word.readings, word.box = (readings := [reading]), box
    PyObject_GC_UnTrack(<void*>word)  # words form no cycles, so the collector need not walk them
    PyObject_GC_UnTrack(<void*>readings)
    PyObject_GC_UnTrack(<void*>reading)
    return word


cdef object plain_word(const xmlNode* node, dict scores):
    """Returns the Word of an ALTO String that is plain, and None for any other String.

    A plain String has one reading, a score that is in `scores` or none, and whole coordinates or
    none.
    """
    cdef const xmlAttr* attribute = node.properties
    cdef long x = -1, y = -1, width = -1, height = -1
    cdef str text = None, score = None
    cdef bint has_place = False, has_doubts = False
    while attribute != NULL:
        if is_named(attribute.name, b"CONTENT"):
            text = value_of(attribute).decode("utf-8")
        elif is_named(attribute.name, b"WC"):
            score = value_of(attribute).decode("utf-8")
        elif is_named(attribute.name, b"HPOS"):
            x, has_place = whole_number(value_of(attribute)), True
        elif is_named(attribute.name, b"CC"):
            has_doubts = True
        elif is_named(attribute.name, b"VPOS"):
            y = whole_number(value_of(attribute))
        elif is_named(attribute.name, b"WIDTH"):
            width = whole_number(value_of(attribute))
        elif is_named(attribute.name, b"HEIGHT"):
            height = whole_number(value_of(attribute))
        if attribute.ns != NULL or is_named(attribute.name, b"SUBS_TYPE"):
            return None
        attribute = attribute.next
    if node.children != NULL or not text or (has_place and min(x, y, width, height) < 0):
        return None
    chance = scores.get(score)
    if chance is None and (score is not None or has_doubts):
        return None
    for character in text:
        if character.isspace():
            return None
    return new_word(text, chance, (x, y, width, height) if has_place else None)


cdef inline bint may_run_leftward(Py_UCS4 character) noexcept:
    """Says whether a character is in one of Unicode's ranges for right-to-left scripts."""
    cdef long point = character
    return point >= 0x590 and (
        point <= 0x8FF or 0xFB1D <= point <= 0xFEFF or 0x10800 <= point <= 0x10FFF
        or 0x1E800 <= point <= 0x1EFFF)


def is_ordinary(list words not None):
    """Says whether all the words have boxes, and are stored and written from left to right."""
    cdef double x, last = -1e300
    cdef list readings
    cdef str text
    for word in words:
        box, readings = word.box, word.readings
        if box is None:
            return False
        x = box[0]
        if x < last:
            return False
        last = x
        text = readings[0][0] if readings else ""
        for character in text:
            if may_run_leftward(character):
                return False
    return True


def alto_lines(etree._Element page not None):
    """Returns an ALTO page's TextLines and other parents of Strings, as a list in file order."""
    cdef xmlNode* top = page._c_node
    cdef xmlNode* node = top
    cdef xmlNode* holder = NULL
    cdef list lines = []
    while node != NULL:
        if node.type == XML_ELEMENT_NODE and is_named(node.name, b"TextLine"):
            lines.append(etree.elementFactory(page._doc, node))
            node = after(node, top)
            continue
        if node.type == XML_ELEMENT_NODE and is_named(node.name, b"String") and node.parent != holder:
            holder = node.parent
            lines.append(etree.elementFactory(page._doc, holder))
        node = following(node, top)
    return list(dict.fromkeys(lines))


def alto_line(etree._Element line not None, dict scores not None, read, are_rivals):
    """Returns the list of Words in an ALTO TextLine, or in another parent of Strings.

    `scores` maps each WC value to its score. `read(element)` makes the Word of a String that is not
    plain. `are_rivals(first, second, line)` says whether two adjacent Words with the same box are
    readings of one word.
    """
    cdef xmlNode* node = line._c_node.children
    cdef bint is_line = is_named(line._c_node.name, b"TextLine")
    cdef bint spaced = True
    cdef list words = []
    while node != NULL:
        if node.type != XML_ELEMENT_NODE:
            pass
        elif is_named(node.name, b"String"):
            word = plain_word(node, scores)
            if word is None:
                word = read(etree.elementFactory(line._doc, node))
            if not spaced and word.box and word.box == words[-1].box and are_rivals(words[-1], word, line):
                words[-1].readings += word.readings
                words[-1].hyphenated |= word.hyphenated
            else:
                words.append(word)
            spaced = False
        elif is_named(node.name, b"SP") or is_named(node.name, b"HYP"):
            spaced = True
            if words and node.name[0] == c'H':
                words[-1].hyphenated = True
        node = following(node, line._c_node) if is_line else node.next
    return words


def words_of(str line not None):
    """Returns a list of Words for a line of plain text, which must have no control characters."""
    return [new_word(text, None, None) for text in line.split()]


cdef inline double tenths(double number, double most) noexcept:
    return lround(10 * min(max(number, 0.0), most)) / 10.0


def boxed_lines(str text not None, bytes stored not None, double width, double height):
    """Returns (lines, number of words outside the page) for a PDF page's text layer.

    Each line is (Words, number of one-character words). `text` ends each line with a
    newline, and `stored` has four C floats for each word: left, top, right and bottom. Boxes are
    cut to the page, and a word that is outside the page has no box.
    """
    cdef const float* box = <const float*><const char*>stored
    cdef const float* end = box + len(stored) // sizeof(float)
    cdef double x, y
    cdef size_t outside = 0, single
    cdef list lines = [], words
    cdef str one
    for line in text.split("\n")[:-1]:
        words, single = [], 0
        for one in line.split(" "):
            if box + 4 > end:
                raise ValueError("a word has no box")
            if box[0] <= width and box[1] <= height and box[2] >= 0 and box[3] >= 0:
                x, y = tenths(box[0], width), tenths(box[1], height)
                words.append(new_word(
                    one, None, (x, y, tenths(box[2] - x, width - x), tenths(box[3] - y, height - y))))
            else:
                words.append(new_word(one, None, None))
                outside += 1
            box, single = box + 4, single + (len(one) == 1)
        lines.append((words, single))
    return lines, outside


def write_plain(EventWriter writer not None, word, double floor):
    """Writes an OCR word as a text node if it is plain, and says whether it did.

    A plain word has one reading and no other form, and its box, if any, is in whole tenths. `floor`
    is the least probability that it gets.
    """
    cdef uint8_t[4 * (MOST_DIGITS + 3)] note
    cdef size_t start = sizeof(note)
    cdef list readings = word.readings
    cdef double number
    cdef long digits
    if len(readings) != 1 or word.whole or word.expansion:
        return False
    box = word.box
    for number in reversed(box[:4]) if box is not None else ():
        if not 0 <= number < 1e9 or number != lround(10 * number) / 10.0:
            return False
        digits, start = lround(10 * number), start - 1
        note[start] = c' '
        if digits % 10:
            start -= 2
            note[start], note[start + 1] = c'.', c'0' + digits % 10
        digits //= 10
        while True:
            start -= 1
            note[start], digits = c'0' + digits % 10, digits // 10
            if not digits:
                break
    text, score = readings[0]
    cdef bytes letters = text.replace("\0", " ").encode("utf-8", "replace")
    cdef Event event = blank_event(TEXT, 1 if score is None else max(<double>score, floor))
    event.text = Text(letters, len(letters))
    if box is not None:
        event.note = Text(&note[start], sizeof(note) - start - 1)
    writer.add(&event, None)
    return True
