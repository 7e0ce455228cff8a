# Node events: what every source emits, what the inverter reads, and what the index stores as text.
#
# An event is a byte with its kind and flags, then those of these fields that it has: probability,
# name, rank among same-named siblings (a varint), namespace, note, text. Strings are UTF-8 and end
# in a zero byte. NUMBER, with a varint, sets the ordinal of the next node; outside any node, that
# is the document's number.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr

from prelca_engine.format.common.buffers cimport (
    Buffer, Reader, Text, malformed, put, put_byte, put_varint, reserve, take, take_varint,
)
from prelca_engine.format.tree.pdewey cimport (
    IND, MAX_CODE, MAX_DEPTH, MAX_ORDINAL_BITS, MAX_PROBABILITY_BYTES, MAX_STEPS, MUX, ORDINARY,
    read_probability, write_probability, write_step,
)


cdef enum:
    CLOSE = 0
    NUMBER = 1
    ATTRIBUTE = 2
    TEXT = 3
    ELEMENT = 4  # this kind and the later ones stay open until a CLOSE
    IND_NODE = 5
    MUX_NODE = 6

cdef enum:
    KIND_MASK = 7
    UNCERTAIN = 8
    NAMESPACED = 16
    NOTED = 32  # a note is stored and never searched: an image's name, a word's boxes, a path
    LAYOUT = 64  # the element's name holds no keywords


cdef struct Event:
    int kind
    bint is_layout
    double probability
    uint64_t number  # an element's rank, or NUMBER's ordinal
    Text name, namespace, note, text


cdef struct DeweyPath:  # where a series of events has got to; all zeros is the start
    int depth  # the count of open nodes
    size_t size  # the size of the last node's code
    uint8_t[MAX_CODE] code
    size_t[MAX_STEPS + 1] ends  # ends[d]: the size of the code of the open node at depth d
    uint64_t[MAX_STEPS + 1] children  # children[d]: the ordinal of that node's last child


cdef inline Event blank_event(int kind, double probability) noexcept nogil:
    cdef Event event
    event.kind = kind
    event.is_layout = False
    event.probability = probability
    event.number = 0
    event.name.data = NULL
    event.name.size = 0
    event.namespace = event.note = event.text = event.name
    return event


cdef inline Text local_name(Text name) noexcept nogil:
    # Returns a name without its namespace prefix.
    cdef const uint8_t* start = name.data + name.size
    while start > name.data and start[-1] != b":":
        start -= 1
    return Text(start, name.data + name.size - start)


cdef inline int put_text(Buffer* out, Text text) except -1 nogil:
    put(out, text.data, text.size)
    return put_byte(out, 0)


cdef inline int take_text(Reader* reader, Text* text) except -1 nogil:
    cdef const uint8_t* end = <const uint8_t*>memchr(reader.at, 0, reader.end - reader.at)
    if end == NULL:
        malformed()
    text.data = reader.at
    text.size = end - reader.at
    reader.at = end + 1
    return 0


cdef inline int put_event(Buffer* out, const Event* event) except -1 nogil:
    put_byte(out, event.kind | UNCERTAIN * (event.probability < 1) | LAYOUT * event.is_layout
             | NAMESPACED * (event.namespace.size > 0) | NOTED * (event.note.size > 0))
    if event.probability < 1:
        reserve(out, MAX_PROBABILITY_BYTES)
        out.size += write_probability(out.data + out.size, event.probability)
    if event.kind == ELEMENT or event.kind == ATTRIBUTE:
        put_text(out, event.name)
    if event.kind == ELEMENT or event.kind == NUMBER:
        put_varint(out, event.number)
    if event.namespace.size:
        put_text(out, event.namespace)
    if event.note.size:
        put_text(out, event.note)
    if event.kind == TEXT or event.kind == ATTRIBUTE:
        put_text(out, event.text)
    return 0


cdef inline int put_number(Buffer* out, uint64_t ordinal) except -1 nogil:
    cdef Event event = blank_event(NUMBER, 1)
    event.number = ordinal
    return put_event(out, &event)


cdef inline int take_event(Reader* reader, Event* event) except -1 nogil:
    cdef uint8_t flags = take(reader, 1)[0]
    event[0] = blank_event(flags & KIND_MASK, 1)
    if event.kind > MUX_NODE:
        malformed()
    event.is_layout = flags & LAYOUT != 0
    if flags & UNCERTAIN:
        read_probability(reader, &event.probability)
    if event.kind == ELEMENT or event.kind == ATTRIBUTE:
        take_text(reader, &event.name)
    if event.kind == ELEMENT or event.kind == NUMBER:
        take_varint(reader, &event.number)
    if flags & NAMESPACED:
        take_text(reader, &event.namespace)
    if flags & NOTED:
        take_text(reader, &event.note)
    if event.kind == TEXT or event.kind == ATTRIBUTE:
        take_text(reader, &event.text)
    return 0


cdef inline int follow(DeweyPath* path, const Event* event) except -1 nogil:
    # Moves past an event. Returns 1 if it is a node, whose code is then path.code[:path.size].
    cdef int depth = path.depth
    cdef int type = IND if event.kind == IND_NODE else MUX if event.kind == MUX_NODE else ORDINARY
    if event.kind == CLOSE:
        if depth == 0:
            malformed()
        path.depth -= 1
        return 0
    if event.kind == NUMBER:
        if event.number <= path.children[depth] or event.number >> MAX_ORDINAL_BITS:
            malformed()
        path.children[depth] = event.number - 1
        return 0
    path.children[depth] += 1
    path.size = path.ends[depth] + write_step(
        &path.code[path.ends[depth]], path.children[depth], type, event.probability)
    if event.kind >= ELEMENT:
        if depth == MAX_DEPTH:
            malformed()
        path.depth = depth + 1
        path.ends[depth + 1] = path.size
        path.children[depth + 1] = 0
    return 1
