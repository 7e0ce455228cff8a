"""Writes a dictionary as node events. docs/objects.md states the rules."""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport uint8_t

from prelca_engine.format.common.buffers cimport Text
from prelca_engine.format.tree.events cimport EventWriter
from prelca_engine.format.tree.nodes cimport ELEMENT, IND_NODE, MUX_NODE, TEXT, Event, blank_event
from prelca_engine.format.tree.pdewey cimport MAX_DEPTH

import reprlib
from collections.abc import Mapping

from prelca_engine.constants import DICTIONARY_ROOT, RECORD, RECORDS_ROOT
from prelca_engine.errors import SourceError
from prelca_engine.format.tree.events import TOO_DEEP

from ..options import element_name
from ..text.markers import AS_SPACES
from ..text.probability import rounding_of
from .distributions import Distribution
from .python_values import as_plain, key_text
from .scores import Scores, probability_of

cdef enum:
    MOST_OPEN = 2 * MAX_DEPTH  # dictionaries and lists within each other
    MOST_KEYS = 10_000  # keys whose names are remembered

cdef uint8_t LAST_MARKER = max(AS_SPACES)
cdef bytes ROOT = DICTIONARY_ROOT.encode(), RECORD_NAME = RECORD.encode()


cdef inline bint is_mapping(value) except -1:
    return type(value) is dict or isinstance(value, Mapping)


cdef inline bint has_marker(bytes text) noexcept:
    cdef const uint8_t* data = text
    cdef uint8_t least = 0xFF
    cdef Py_ssize_t at
    for at in range(len(text)):
        least = min(least, data[at])
    return least <= LAST_MARKER


@cython.final
cdef class DictionaryWriter:
    """A writer of dictionaries, with their lists and distributions, as node events.

    `scores` reads their probabilities, by default under the key that the options name.
    """

    cdef EventWriter writer
    cdef bytes root
    cdef object scores, score_key
    cdef frozenset rivals
    cdef dict names  # the elements' names in UTF-8, by their keys
    cdef PyObject* opened[MOST_OPEN]
    cdef int depth
    cdef list place  # the keys and indexes that lead to a fault, from the innermost

    def __cinit__(self, EventWriter writer not None, options, scores=None):
        self.writer, self.root, self.names = writer, options.root.encode() if options.root else None, {}
        self.scores, self.rivals = scores or Scores(options.probability), frozenset(options.rivals)
        self.score_key = self.scores.key

    cdef object located(self, str name, error):
        """Returns an error that names the keys and indexes that lead from `name` to a fault."""
        steps = [f"[{reprlib.repr(step)}]" for step in reversed(self.place or ())]
        steps[8:-4] = ["…"] * (len(steps) > 12)
        return SourceError(f"in {name}{''.join(steps)}: {error}")

    cdef int open_root(self, bytes name, bint is_layout, double probability) except -1:
        cdef Event event = blank_event(ELEMENT, probability)
        event.name, event.is_layout = Text(name, len(name)), is_layout
        return self.writer.add(&event, name)

    def write(self, content):
        """Writes a dictionary or distribution as the node events of one document."""
        self.depth, self.place = 0, None
        try:
            if not self.root and is_mapping(content) and len(content) == 1:
                for key, value in content.items():
                    if type(value) is not str and is_mapping(value) and key not in self.rivals:
                        self.members(content)
                        return
            self.open_root(self.root or ROOT, self.root is None, self.chance_of(content))
            self.value(None, content, 1)
            self.writer.close()
        except SourceError as error:
            raise self.located("content", error) from None

    def open_records(self):
        """Opens the root of a document of records. The caller closes it."""
        self.open_root(RECORDS_ROOT.encode(), True, 1)

    def write_entry(self, content, key, bint is_record):
        """Writes a record, inside an element for its `key` if it has one; or else a key's value."""
        cdef bytes around = None if key is None else self.name_of(key)
        cdef bint is_inside = around is not None and around != RECORD_NAME
        cdef double probability
        self.depth, self.place = 0, None
        try:
            if not is_record:
                self.child(around, content, 1.0, key)
                return
            content = content if type(content) is dict else as_plain(content)
            probability = self.chance_of(content)
            if is_inside:
                self.open(ELEMENT, probability, around)
            self.open(ELEMENT, 1 if is_inside else probability, RECORD_NAME)
            self.value(b"item" if type(content) is list else None, content, 1)
            for _ in range(1 + is_inside):
                self.writer.close()
        except SourceError as error:
            raise self.located(RECORD if is_record else "content", error) from None

    cdef double chance_of(self, value) except -1:
        """Returns the probability that a mapping states, or else 1."""
        try:
            return 1 if self.score_key is None else self.scores.chance_of(value)
        except SourceError:
            self.place = [self.score_key]
            raise

    cdef object as_rivals(self, key, value):
        try:
            return self.scores.as_rivals(key, value)
        except SourceError:
            self.place = [key]
            raise

    cdef int enter(self, container) except -1:
        """Notes that a dict, list or distribution is being written. Refuses cycles and deep nests.

        The caller lowers `depth` again when it is done.
        """
        cdef int at
        for at in range(self.depth):
            if self.opened[at] == <PyObject*>container:
                raise SourceError("the value contains itself, in a cycle")
        if self.depth == MOST_OPEN:
            raise SourceError(TOO_DEEP)
        self.opened[self.depth] = <PyObject*>container
        self.depth += 1
        return 0

    cdef bytes name_of(self, key):
        name = self.names.get(key) if type(key) is str else None
        if name is None:
            if len(self.names) == MOST_KEYS:
                self.names.clear()
            name = self.names[key] = element_name(key_text(key)).encode()
        return name

    cdef int open(self, int kind, double probability, bytes name) except -1:
        cdef Event event = blank_event(kind, probability)
        if name is not None:
            event.name = Text(name, len(name))
        return self.writer.add(&event, name)

    cdef int members(self, mapping) except -1:
        self.enter(mapping)
        for key, value in mapping.items():
            if self.rivals and key in self.rivals:
                value = self.as_rivals(key, value)
            if self.score_key is None or key != self.score_key:
                self.child(self.name_of(key), value, 1.0, key)
        self.depth -= 1
        return 0

    cdef int value(self, bytes name, value, double probability) except -1:
        """Writes any Python value as elements called `name`, or as the root's content if None."""
        if type(value) is str:
            return self.text(name, value, probability)
        if type(value) is int and -10**18 < value < 10**18:
            return self.text(name, str(value), probability)
        if type(value) is Distribution:
            return self.distribution(name, value, probability)
        if isinstance(value, (list, tuple)):
            return self.series(name, value, probability)
        if not is_mapping(value):
            value = as_plain(value)
            is_text = value is None or isinstance(value, str)
            return self.text(name, value, probability) if is_text else self.value(name, value, probability)
        if name is None and self.depth == 0:
            return self.members(value)
        probability *= self.chance_of(value)
        self.open(IND_NODE if name is None else ELEMENT, probability, name)
        self.members(value)
        return self.writer.close()

    cdef int text(self, bytes name, text, double probability) except -1:
        cdef Event event = blank_event(TEXT, probability if name is None else 1)
        cdef bytes encoded
        if text is None:
            if self.writer.nodes[self.writer.depth].kind == MUX_NODE:  # it counts toward the sum
                self.writer.fit(&self.writer.nodes[self.writer.depth], probability)
            return 0
        if name is not None:
            self.open(ELEMENT, probability, name)
        if name == b"year" and text.endswith(".0") and text[:-2].isdecimal():
            text = text[:-2]  # pandas makes floats of a column that has gaps
        encoded = str.encode(text, "utf-8", "replace")
        if has_marker(encoded):
            text = str.translate(text, AS_SPACES)
            encoded = str.encode(text, "utf-8", "replace")
        if text and not text.isspace():
            event.text = Text(<const uint8_t*>encoded, len(encoded))
            self.writer.add(&event, None)
        return 0 if name is None else self.writer.close()

    cdef int series(self, bytes name, values, double probability) except -1:
        """Writes the values of a list. Under a distribution, they hold or fail together."""
        cdef bint is_group = probability < 1 or self.writer.nodes[self.writer.depth].kind == MUX_NODE
        self.enter(values)
        if is_group:
            self.open(IND_NODE, probability, None)
        for at, value in enumerate(values):
            self.child(name, value, 1.0, at)
        self.depth -= 1
        return self.writer.close() if is_group else 0

    cdef int distribution(self, bytes name, given, double probability) except -1:
        cdef size_t at = 0
        chances = given.chances
        self.enter(given)
        self.open(MUX_NODE if given.is_mux else IND_NODE, probability, None)
        if type(chances) is dict:
            for value, chance in (<dict>chances).items():
                self.child(name, value, chance, value)
        else:
            for pair in chances if isinstance(chances, (list, tuple)) else [None]:
                if not (isinstance(pair, (list, tuple)) and len(pair) == 2):
                    raise SourceError("mux and ind take a mapping of values to probabilities, or such pairs")
                self.child(name, pair[0], pair[1], at)
                at += 1
        self.depth -= 1
        if self.passes_one():
            for chance in chances.values() if type(chances) is dict else [pair[1] for pair in chances]:
                self.writer.note_rounding(probability_of(chance), rounding_of(str(chance)))
        return self.writer.close()

    cdef inline bint passes_one(self) noexcept:
        """Says whether the children of the open node, if that is a MUX, add up to more than 1."""
        return self.writer.nodes[self.writer.depth].total > 1

    cdef int child(self, bytes name, value, probability, step) except -1:
        """Writes one member of a dict, list or distribution, after checking its probability.

        `step` is the member's key or index, which an error names.
        """
        try:
            if not (type(probability) is float and 0 <= <double>probability <= 1):
                probability = probability_of(probability)
            return self.value(name, value, probability)
        except SourceError:
            self.place = [*(self.place or ()), step]
            raise
