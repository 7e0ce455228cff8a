"""Upgrades the stored nodes of format 1, which differ from today's only in hyphenated OCR words."""

from prelca_engine.format.common.buffers cimport Buffer, Reader, Text, as_bytes, reader_over, release
from prelca_engine.format.tree.nodes cimport ELEMENT, NUMBER, TEXT, Event, put_event, take_event

import re

_WHOLE = re.compile(r"(\S+ ?[-\u2010-\u2014\u2212¬⸗=\u05be\u058a]) \((\S+)\)(?= |$)")
_CONTROLS = dict.fromkeys(range(1, 5), " ")


def _as_forms(found):
    is_whole = found.end() == len(found.string) or found[2].startswith(found[1][:-1].strip())
    return f"\x01{found[1]}\x02{found[2]}\x04" if is_whole else found[0]


def upgraded(bytes events not None, bint scanned):
    """Returns (the node events as format 2 has them, whether they end in OCR output).

    `scanned` says whether they start in OCR output. Format 1 wrote a broken word as plain text:
    light- (lighthouse).
    """
    cdef Reader reader = reader_over(events, len(events))
    cdef Buffer out = Buffer(NULL, 0, 0)
    cdef Event event
    cdef bytes text
    try:
        while reader.at < reader.end:
            take_event(&reader, &event)
            if event.kind == ELEMENT:
                scanned = event.is_layout
            elif event.kind == TEXT and scanned:
                shown = as_bytes(event.text.data, event.text.size).decode("utf-8", "replace")
                text = _WHOLE.sub(_as_forms, shown.translate(_CONTROLS)).encode()
                event.text = Text(text, len(text))
            if event.kind == NUMBER:
                scanned = False
            put_event(&out, &event)
        return as_bytes(out.data, out.size), scanned
    finally:
        release(&out)
