# Turns the nodes of a record's dates, which wait in the draft of the column `year`, into years.

from libc.stdint cimport uint32_t

from prelca_engine.format.common.buffers cimport put
from prelca_engine.records.drafts cimport DATE_NAME, DATE_TEXT, DROPPED, SETTLED, Draft, Waiting, text_of
from prelca_engine.records.years cimport YEAR_DIGITS, starts_with_its_year


cdef inline bint is_of_dates(const Waiting* entry, uint32_t record) noexcept nogil:
    return entry.state >= DATE_NAME and entry.record == record


cdef inline int read_loose_dates(Draft* years, size_t mark, uint32_t record, reader) except -1 with gil:
    # Replaces the nodes of a record's dates by what a RecordYears makes of them.
    cdef Waiting* entries = years.entries.items
    cdef size_t at
    cdef bytes year
    places, nodes = [], []
    for at in range(mark, years.entries.count):
        if is_of_dates(entries + at, record):
            text = (<const char*>years.letters.data + entries[at].start)[:entries[at].size]
            places.append(at)
            nodes.append((entries[at].state - DATE_NAME, text.decode("utf-8", "replace")))
            entries[at].state = DROPPED
    found = reader.entries(nodes)
    for place, year in found.items():
        at = places[place]
        entries[at].start, entries[at].size, entries[at].state = years.letters.size, len(year), SETTLED
        put(&years.letters, <const char*>year, len(year))
    return len(found) > 0


cdef inline bint read_dates(Draft* years, size_t mark, uint32_t record, reader) except -1 nogil:
    # Replaces the nodes of a record's dates by their years, and says whether it has any.
    cdef Waiting* entry
    cdef bint has_years = False
    cdef size_t at
    for at in range(mark, years.entries.count):
        entry = years.entries.items + at
        if is_of_dates(entry, record) and entry.state != DATE_NAME and not (
                entry.state == DATE_TEXT and starts_with_its_year(text_of(years, entry))):
            return read_loose_dates(years, mark, record, reader)
    for at in range(mark, years.entries.count):
        entry = years.entries.items + at
        if is_of_dates(entry, record):
            entry.state, entry.size = SETTLED if entry.state == DATE_TEXT else DROPPED, YEAR_DIGITS
            has_years |= entry.state == SETTLED
    return has_years
