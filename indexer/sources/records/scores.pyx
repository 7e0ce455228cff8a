"""Reads the probabilities that a record states under a key, and makes rivals of its lists."""

cimport cython

import reprlib
from collections.abc import Mapping

from prelca_engine.errors import SourceError
from prelca_engine.interruptions import unless_interrupted

from ..text.probability import SINGLE_PRECISION, parse_probability
from .distributions import Distribution
from .python_values import as_plain

cdef object ABSENT = object()
cdef double HIGHEST = 1 + SINGLE_PRECISION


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


cdef bint is_score(value) except -1:
    """Says whether a value is a number, or a text that starts as one."""
    text = as_plain(value)
    return isinstance(text, str) and text.lstrip("+-.")[:1].isdigit()


@cython.final
cdef class Scores:
    """A reader of the probabilities under one `key`, which run to 100 if `is_percent`."""

    cdef readonly object key
    cdef bint is_percent
    # So far: the mappings with the key for a probability, those where it has no value, and the
    # rivals that share what the others leave
    cdef readonly size_t scored, unscored, sharing
    cdef readonly set rival_keys  # those that had rivals

    def __cinit__(self, key, bint is_percent=False):
        self.key, self.is_percent, self.rival_keys = key, is_percent, set()

    cdef object score_of(self, value):
        """Returns the probability that a mapping states, as it does, or else None or ABSENT."""
        if self.key is None or not isinstance(value, (dict, Mapping)):
            return ABSENT
        given = value.get(self.key, ABSENT)
        try:
            if type(given) is not str and given is not ABSENT:
                given = as_plain(given)
        except SourceError:
            return given
        if type(given) is str and self.is_percent and given and "%" not in given:
            return given + "%"
        return None if type(given) is str and not given else given

    def chance_of(self, value):
        """Returns the probability that a mapping states, or else 1."""
        given = self.score_of(value)
        if given is ABSENT:
            return 1
        self.scored += 1
        self.unscored += given is None
        return 1 if given is None else probability_of(given)

    def as_rivals(self, key, value):
        """Returns a list as a MUX of its members. Any other value stays as it is.

        A member is a mapping that states its probability, a pair of a value and its probability, or
        else takes a share of what those leave. A mapping of values to probabilities is such pairs.
        """
        value = value if type(value) is list or type(value) is Distribution else as_plain(value)
        is_unscored = isinstance(value, Mapping) and self.score_of(value) is ABSENT
        if is_unscored and all([is_score(one) for one in value.values()]):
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

    cdef tuple as_rival(self, member):
        """Returns (a rival without its probability, that probability or None)."""
        member = member if type(member) is dict else as_plain(member)
        if type(member) is list and len(member) == 2 and is_score(member[1]):
            return tuple(member)
        given = self.score_of(member)
        if given is ABSENT:
            return member, None
        self.scored += 1
        return {key: value for key, value in member.items() if key != self.key}, given
