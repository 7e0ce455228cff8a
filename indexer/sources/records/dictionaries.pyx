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
from prelca_engine.interruptions import unless_interrupted

from ..options import element_name
from ..text.markers import AS_SPACES
from ..text.probability import SINGLE_PRECISION, parse_probability, rounding_of
from .distributions import Distribution
from .python_values import as_plain, key_text

cdef enum:
    MOST_OPEN = 2 * MAX_DEPTH  # dictionaries and lists within each other
    MOST_KEYS = 10_000  # keys whose names are remembered

cdef uint8_t LAST_MARKER = max(AS_SPACES)
cdef bytes ROOT = DICTIONARY_ROOT.encode(), RECORD_NAME = RECORD.encode()
cdef object ABSENT = object()
cdef double HIGHEST = 1 + SINGLE_PRECISION


cdef inline bint is_mapping(value) except -1:
    return type(value) is dict or isinstance(value, Mapping)


cdef inline bint has_marker(bytes text) noexcept:
    cdef const uint8_t* data = text
    cdef uint8_t least = 0xFF
    cdef Py_ssize_t at
    for at in range(len(text)):
        least = min(least, data[at])
    return least <= LAST_MARKER


cpdef double probability_of(given) except -1:
    """Returns a number or a text as a probability, or raises SourceError."""
    cdef double probability = -1
    if type(given) is float:
        probability = given
    elif isinstance(given, str):
        if not (given.startswith("0.") and given[2:].isdecimal() and given.isascii()):
            return parse_probability(given)
        probability = float(given)
    elif not isinstance(given, bytes):
        try:
            probability = float(given)
        except unless_interrupted(TypeError, ValueError, OverflowError):
            pass
    if not 0 <= probability <= HIGHEST:
        raise SourceError(f"the probability {reprlib.repr(given)} is not a number from 0 to 1")
    return min(probability, 1)


def is_score(value):
    """Says whether a value is a number, or a text that starts as one."""
    text = as_plain(value)
    return isinstance(text, str) and text.lstrip("+-.")[:1].isdigit()


@cython.final
cdef class DictionaryWriter:
    """A writer of dictionaries, with their lists and distributions, as node events.

    With `is_percent`, the numbers under the options' key for a probability run to 100.
    """

    cdef EventWriter writer
    cdef bytes root
    cdef object score_key
    cdef frozenset rivals
    cdef bint is_percent
    cdef dict names  # the elements' names in UTF-8, by their keys
    cdef PyObject* opened[MOST_OPEN]
    cdef int depth
    cdef list place  # the keys and indexes that lead to a fault, from the innermost
    # So far: the mappings with the key for a probability, those where it has no value, and the
    # rivals that share what the others leave
    cdef readonly size_t scored, unscored, sharing
    cdef readonly set rival_keys  # those that had rivals

    def __cinit__(self, EventWriter writer not None, options, bint is_percent=False):
        self.writer, self.root, self.names = writer, options.root.encode() if options.root else None, {}
        self.score_key, self.is_percent = options.probability, is_percent
        self.rivals, self.rival_keys = frozenset(options.rivals), set()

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

    cdef object score_of(self, value):
        """Returns the probability that a mapping states, as it does, or else None or ABSENT."""
        if self.score_key is None or not is_mapping(value):
            return ABSENT
        given = value.get(self.score_key, ABSENT)
        try:
            if type(given) is not str and given is not ABSENT:
                given = as_plain(given)
        except SourceError:
            return given
        if type(given) is str and self.is_percent and given and "%" not in given:
            return given + "%"
        return None if type(given) is str and not given else given

    cdef double chance_of(self, value) except -1:
        """Returns the probability that a mapping states, or else 1."""
        given = self.score_of(value)
        if given is ABSENT:
            return 1
        self.scored += 1
        self.unscored += given is None
        try:
            return 1 if given is None else probability_of(given)
        except SourceError:
            self.place = [self.score_key]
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

    cdef object as_rivals(self, key, value):
        """Returns a list as a MUX of its members. Any other value stays as it is.

        A member is a mapping that states its probability, a pair of a value and its probability, or
        else takes a share of what those leave. A mapping of values to probabilities is such pairs.
        """
        try:
            value = value if type(value) is list or type(value) is Distribution else as_plain(value)
            if is_mapping(value) and self.score_of(value) is ABSENT and all(map(is_score, value.values())):
                value = list(value.items())
            if type(value) is not list:
                return value
            pairs = [self.as_rival(one) for one in value]
            self.rival_keys.add(key)
            if count := sum([chance is None for _, chance in pairs]):
                self.sharing += count * (len(pairs) > 1)
                left = 1 - sum([probability_of(chance) for _, chance in pairs if chance is not None])
                pairs = [(one, max(left, 0) / count if chance is None else chance) for one, chance in pairs]
            return Distribution(True, pairs) if pairs else None
        except SourceError:
            self.place = [key]
            raise

    cdef tuple as_rival(self, member):
        """Returns (a rival without its probability, that probability or None)."""
        member = member if type(member) is dict else as_plain(member)
        if type(member) is list and len(member) == 2 and is_score(member[1]):
            return tuple(member)
        given = self.score_of(member)
        if given is ABSENT:
            return member, None
        self.scored += 1
        return {key: value for key, value in member.items() if key != self.score_key}, given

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
        if self.score_key is not None:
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
            return self.value(name, value, probability_of(probability))
        except SourceError:
            self.place = [*(self.place or ()), step]
            raise
