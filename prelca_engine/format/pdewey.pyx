"""pDewey codes for Python code. The encoding is in pdewey.pxd."""

from prelca_engine.format.buffers cimport as_bytes, reader_over

TYPE_NAMES = ("ORD", "IND", "MUX")


def steps(bytes code not None):
    """(ordinal, type, probability, end) for each node from the root; code[:end] is its code."""
    cdef const uint8_t* start = code
    cdef Reader reader = reader_over(start, len(code))
    cdef Step step
    found = []
    while reader.at < reader.end:
        read_step(&reader, &step)
        found.append((step.ordinal, TYPE_NAMES[step.type], step.probability, reader.at - start))
    return found


def dewey(bytes code not None):
    """The plain Dewey code, such as 1.3.6.9."""
    return ".".join([str(step[0]) for step in steps(code)])


def document_number(bytes code not None):
    cdef Reader reader = reader_over(code, len(code))
    cdef Step step
    read_step(&reader, &step)
    return step.ordinal


def existence(bytes code not None, size_t below=0):
    """The probability that the node exists, given its ancestor code[:below]."""
    cdef Reader reader = reader_over(code, len(code))
    cdef Step step
    cdef double product = 1
    take(&reader, below)
    while reader.at < reader.end:
        read_step(&reader, &step)
        product *= step.probability
    return product


def child_bound(bytes parent not None, uint64_t ordinal):
    """A key above all earlier children's subtrees, and not above this child."""
    cdef uint8_t[MAX_STEP] step
    return parent + as_bytes(step, write_bound(step, ordinal))


def subtree_end(bytes code not None):
    """A key above the node's descendants, and below all that follow them."""
    return code + b"\xff"
