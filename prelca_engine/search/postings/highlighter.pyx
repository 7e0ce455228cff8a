"""Finds keywords in a text itself, as their lists would."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcmp, memset

from prelca_engine.format.tokens cimport Scan, Token, Tokenizer, begin, end_scan
from prelca_engine.search.postings.automaton cimport Automaton

cdef enum:
    BATCH = 64


@cython.final
cdef class _Step:
    """One token of a keyword's alternative."""

    cdef bytes token
    cdef bint prefix
    cdef Automaton pattern
    cdef _Step following
    cdef int keyword

    cdef inline bint takes(self, const uint8_t* letters, Py_ssize_t size) except -1:
        if self.pattern is not None:
            return self.pattern.takes(letters, size)
        return (size == len(self.token) or (self.prefix and size > len(self.token))) and memcmp(
            letters, <const char*>self.token, len(self.token)) == 0


@cython.final
cdef class Highlighter:
    cdef readonly object keywords
    cdef Tokenizer tokenizer
    cdef list starts

    def __cinit__(self, keywords, Tokenizer tokenizer not None):
        cdef _Step step, following
        self.keywords, self.tokenizer, self.starts = keywords, tokenizer, []
        for which, keyword in enumerate(keywords):
            for alternative in keyword.alternatives:
                following = None
                for at in reversed(range(len(alternative.tokens))):
                    step = _Step()
                    step.token, step.prefix = alternative.tokens[at].encode(), not alternative.is_exact(at)
                    if alternative.edits is not None:
                        step.pattern = Automaton(alternative.tokens[at], alternative.edits)
                    step.following, step.keyword, following = following, which, step
                self.starts.append(step)

    def spans(self, bytes text not None, bint firsts=False):
        """(start, end, which keyword) in bytes, for each occurrence or each keyword's first."""
        cdef Scan scan
        cdef const Token* token
        cdef const uint8_t* letters
        cdef _Step step
        cdef size_t count, i
        cdef uint32_t seen = 0, everything = (1 << min(len(self.keywords), 31)) - 1
        cdef list found = []
        cdef dict waiting = {}  # by vertex: (the next step, where its occurrence starts)
        memset(&scan, 0, sizeof(Scan))
        begin(&scan, text, len(text))
        try:
            while not (firsts and seen == everything) and (count := self.tokenizer.more(&scan, BATCH)):
                for i in range(count):
                    token = scan.tokens.items + i
                    letters = scan.letters.data + token.at
                    for step in self.starts:
                        if step.takes(letters, token.size):
                            seen |= advance(step, token.low, token, waiting, found, firsts * seen)
                    for step, low in waiting.get(token.start, ()) if waiting else ():
                        if step.takes(letters, token.size):
                            seen |= advance(step, low, token, waiting, found, firsts * seen)
                if waiting:
                    waiting = {scan.vertex: waiting[scan.vertex]} if scan.vertex in waiting else {}
        finally:
            end_scan(&scan)
        return found


cdef long advance(_Step step, uint32_t low, const Token* token, dict waiting, list found,
                  uint32_t done) except -1:
    """Returns the keyword's bit, if this completes it."""
    if done >> step.keyword & 1:
        return 0
    if step.following is None:
        found.append((low, token.high, step.keyword))
        return 1 << step.keyword
    if token.stop > token.start:
        waiting.setdefault(token.stop, []).append((step.following, low))
    return 0
