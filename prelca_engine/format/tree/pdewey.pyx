"""pDewey codes for Python code. The encoding is in pdewey.pxd."""

from prelca_engine.format.common.buffers cimport as_bytes, reader_over

TYPE_NAMES = ("ORD", "IND", "MUX")


def steps(bytes code not None):
    """Returns a list of (ordinal, type, probability, end) for a pDewey code's nodes, root first.

    The type is "ORD", "IND" or "MUX", and the node's own code is code[:end].
    """
    cdef const uint8_t* start = code
    cdef Reader reader = reader_over(start, len(code))
    cdef Step step
    found = []
    while reader.at < reader.end:
        read_step(&reader, &step)
        found.append((step.ordinal, TYPE_NAMES[step.type], step.probability, reader.at - start))
    return found


def dewey(bytes code not None):
    """Returns the plain Dewey code of a pDewey code, such as 1.3.6.9."""
    cdef Reader reader = reader_over(code, len(code))
    cdef Step step
    ordinals = []
    while reader.at < reader.end:
        read_step(&reader, &step)
        ordinals.append(f"{step.ordinal}")
    return ".".join(ordinals)


def child_bound(bytes parent not None, uint64_t ordinal):
    """Returns a key for seeking the child `ordinal` of the node whose pDewey code is `parent`.

    The key is above all earlier children's subtrees, and not above that child.
    """
    cdef uint8_t[MAX_STEP] step
    return parent + as_bytes(step, write_bound(step, ordinal))


def subtree_end(bytes code not None):
    """Returns a key that sorts after the subtree at a pDewey code, and before all later nodes."""
    return code + b"\xff"  # no step starts with this byte
