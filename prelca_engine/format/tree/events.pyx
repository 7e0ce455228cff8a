"""Writes one document as node events, and refuses what is no p-document."""

from libc.string cimport memmove

from prelca_engine.format.common.buffers cimport (
    Buffer, Reader, Text, as_bytes, put, put_byte, reader_over, release, shrink,
)
from prelca_engine.format.tree.pdewey cimport MAX_DEPTH
from prelca_engine.format.tree.nodes cimport (
    ATTRIBUTE, CLOSE, ELEMENT, IND_NODE, MUX_NODE, TEXT, blank_event, put_event, put_number,
    take_event,
)

from prelca_engine.errors import SourceError

DEPTH_LIMIT = MAX_DEPTH
TOO_DEEP = f"elements nest deeper than the limit of {MAX_DEPTH}"
TOO_LONG = "one text node or attribute is over the limit of 10 MB"

cdef double ROUNDING = 1e-15  # the rounding error of a double
cdef double MUX_SLACK = 1e-6  # how far the sum of a MUX's children may always pass 1
cdef double MOST_EXCESS = 0.01  # how far that sum may pass 1 if they were rounded to few digits

cdef enum:
    MOST_HELD = 16_000_000  # the most bytes of an open MUX's events that `take` holds back
    # About the most bytes that `take` returns while a node is open, so that a large MUX's events
    # are not copied whole at each step.
    MOST_TAKEN = 1 << 19


cdef over_one(double total):
    return SourceError(
        f"the children of a MUX have probabilities that add up to {total:.9g} or more. "
        "They must not pass 1, and a child with none counts as 1"
    )


cdef Text text_of(bytes data):
    return Text(data, len(data))


cdef bytes encoded(str text):
    return text.replace("\0", " ").encode("utf-8", "replace")


def numbered(documents, uint64_t first):
    """Returns the events of several documents as one bytes object, numbered from `first`.

    Each of `documents` is the bytes of one document's events, with no number yet.
    """
    cdef Buffer out = Buffer(NULL, 0, 0)
    cdef bytes events
    try:
        for events in documents:
            put_number(&out, first)
            put(&out, <const char*>events, len(events))
            first += 1
        return as_bytes(out.data, out.size)
    finally:
        release(&out)


cdef class EventWriter:
    """The writer of one document's node events. It raises SourceError for what is no p-document."""

    def __cinit__(self, uint64_t document):
        self.names = [None]
        self.ranks = [None]
        put_number(&self.out, document)

    def __dealloc__(self):
        release(&self.out)

    cpdef restart(self):
        """Drops all events held, and begins a document that `numbered` will give its number."""
        self.out.size = self.depth = self.taken = self.count = self.distributional = self.scaled = 0
        del self.names[1:], self.ranks[1:]
        self.ranks[0] = None

    cdef int add(self, Event* event, bytes name) except -1:
        """Writes the event that starts a node, under the innermost open node.

        `name` is an element's name again, as a key. An element's rank among the siblings of the
        same name is counted here, unless the event brings a rank.
        """
        cdef OpenNode* parent = &self.nodes[self.depth]
        cdef dict ranks
        if event.text.size > MAX_TEXT:
            raise SourceError(TOO_LONG)
        if parent.kind == MUX_NODE:
            event.probability = self.fit(parent, event.probability)
        if event.kind == ELEMENT and not event.number:
            ranks = self.ranks[parent.owner]
            if ranks is None:
                ranks = self.ranks[parent.owner] = {}
            event.number = ranks[name] = ranks.get(name, 0) + 1
        if event.kind >= ELEMENT and self.depth == MAX_DEPTH:
            raise SourceError(TOO_DEEP)
        self.count += 1
        self.distributional += event.kind > ELEMENT
        put_event(&self.out, event)
        if event.kind >= ELEMENT:
            self.depth += 1
            self.nodes[self.depth] = OpenNode(
                event.kind, self.depth if event.kind == ELEMENT else parent.owner, event.number,
                self.taken + self.out.size, 0, 0, Rounding(0, 1, 0, 1))
            self.names.append(name)
            self.ranks.append(None)
        return 0

    cdef void note_rounding(self, double probability, double rounding) noexcept:
        """Records that the next child's probability was rounded, by up to `rounding`."""
        cdef OpenNode* parent = &self.nodes[self.depth]
        cdef double magnitude = 1
        if parent.kind == MUX_NODE and probability > 0:
            while magnitude / 10 > probability:
                magnitude /= 10
            parent.rounding = Rounding(
                parent.rounding.count + 1, min(parent.rounding.finest, rounding),
                parent.rounding.magnitudes + magnitude,
                min(parent.rounding.finest_share, rounding / magnitude))

    cdef double fit(self, OpenNode* mux, double probability) except -1:
        """Adds a child's probability to its MUX's sum, and returns the probability to store.

        A child that takes the sum past 1 by a float's error is lowered. A larger excess is left for
        `scale`.
        """
        cdef double room = (1 - mux.total) - mux.lost, total = mux.total + probability
        mux.lost += (max(mux.total, probability) - total) + min(mux.total, probability)
        mux.total = total
        if probability > room + MOST_EXCESS + ROUNDING:
            raise over_one(total)
        if room + ROUNDING < probability <= room + MUX_SLACK + ROUNDING:
            return room if room > ROUNDING else 0
        return probability

    cdef int scale(self, const OpenNode* mux) except -1:
        """Scales the probabilities of a closing MUX's children, so that they add up to 1.

        It raises SourceError if rounding cannot explain their excess, or if they were already
        taken.
        """
        cdef double total = mux.total + mux.lost
        cdef Event event
        cdef int depth = 0
        cdef double to_decimals = mux.rounding.count * mux.rounding.finest
        cdef double to_significant_digits = mux.rounding.magnitudes * mux.rounding.finest_share
        if total > 1 + max(to_decimals, to_significant_digits) + ROUNDING:
            raise over_one(total)
        if mux.start < self.taken:
            raise SourceError(f"{over_one(total)}. This MUX is too large to be scaled")
        cdef size_t start = mux.start - self.taken
        cdef bytes children = as_bytes(self.out.data + start, self.out.size - start)
        cdef Reader reader = reader_over(children, len(children))
        self.out.size = start
        while reader.at < reader.end:
            take_event(&reader, &event)
            if depth == 0:
                event.probability /= total
            depth += (event.kind >= ELEMENT) - (event.kind == CLOSE)
            put_event(&self.out, &event)
        self.scaled += 1
        return 0

    cpdef int close(self) except -1:
        """Closes the innermost open node. A MUX whose children add up to just over 1 is scaled."""
        cdef OpenNode* node = &self.nodes[self.depth]
        if self.depth == 0:
            raise ValueError("no node is open")
        if node.kind == MUX_NODE and (node.total - 1) + node.lost > MUX_SLACK + ROUNDING:
            self.scale(node)
        self.depth -= 1
        self.names.pop()
        self.ranks.pop()
        return put_byte(&self.out, CLOSE)

    def open_layout(self, str name not None, str note=""):
        """Opens a layout element, such as a page or line, whose name holds no keywords."""
        cdef Event event = blank_event(ELEMENT, 1)
        cdef bytes name_bytes = encoded(name), note_bytes = encoded(note)
        event.is_layout = True
        event.name = text_of(name_bytes)
        event.note = text_of(note_bytes)
        self.add(&event, name_bytes)

    def open_element(self, str name not None, str namespace not None, double probability=1,
                     uint64_t rank=0, str between=""):
        """Opens an element. A `rank` of 0 lets the writer count the siblings of the same name.

        `between` is the path that leads to the element in the source, through inline markup that
        is not stored as nodes.
        """
        cdef Event event = blank_event(ELEMENT, probability)
        cdef bytes name_bytes = encoded(name), namespace_bytes = encoded(namespace)
        cdef bytes note_bytes = encoded(between)
        event.name = text_of(name_bytes)
        event.namespace = text_of(namespace_bytes)
        event.note = text_of(note_bytes)
        event.number = rank
        self.add(&event, name_bytes)

    def attribute(self, str name not None, str namespace not None, str value not None):
        cdef Event event = blank_event(ATTRIBUTE, 1)
        cdef bytes name_bytes = encoded(name), namespace_bytes = encoded(namespace)
        cdef bytes value_bytes = encoded(value)
        event.name = text_of(name_bytes)
        event.namespace = text_of(namespace_bytes)
        event.text = text_of(value_bytes)
        self.add(&event, None)

    def open_ind(self, double probability=1):
        cdef Event event = blank_event(IND_NODE, probability)
        self.add(&event, None)

    def open_mux(self):
        cdef Event event = blank_event(MUX_NODE, 1)
        self.add(&event, None)

    def text(self, str text not None, double probability=1, str note=""):
        cdef Event event = blank_event(TEXT, probability)
        cdef bytes text_bytes = encoded(text), note_bytes = encoded(note)
        if not 0 <= probability <= 1:
            raise ValueError(f"{probability} is no probability")
        event.text = text_of(text_bytes)
        event.note = text_of(note_bytes)
        self.add(&event, None)

    def take(self):
        """Removes the events written since the last call, and returns them as bytes.

        While a node is open, some may be left for the next call, such as those of a MUX that may
        yet be scaled.
        """
        cdef uint64_t end = self.taken + self.out.size
        cdef size_t size = self.out.size
        cdef Reader reader
        cdef Event event
        cdef int depth
        for depth in range(1, self.depth + 1):
            if self.nodes[depth].kind == MUX_NODE and end - self.nodes[depth].start <= MOST_HELD:
                size = max(self.nodes[depth].start, self.taken) - self.taken
                break
        reader = reader_over(self.out.data, size)
        if self.depth and size > MOST_TAKEN:
            while reader.at < self.out.data + MOST_TAKEN:
                take_event(&reader, &event)
            size = reader.at - self.out.data
        events = as_bytes(self.out.data, size)
        if size:
            memmove(self.out.data, self.out.data + size, self.out.size - size)
        self.out.size -= size
        if self.out.capacity > 4 * (self.out.size + MOST_TAKEN):
            shrink(&self.out)
        self.taken += size
        return events

    def path(self):
        """Returns the innermost open element's path, such as "/a/b[2]", for messages."""
        return "".join([
            "/" + self.names[depth].decode() + (f"[{self.nodes[depth].rank}]" if depth > 1 else "")
            for depth in range(1, self.depth + 1) if self.nodes[depth].kind == ELEMENT
        ])
