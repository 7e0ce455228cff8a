"""The compression of a record's columns, each by itself, with Zstandard."""

import struct
import threading

import zstandard

from ...errors import damaged

MOST_BYTES = 1 << 28  # the largest column that `unpack` decompresses
LEVEL = 1  # level 6 saves a twentieth of an index, and makes a build a fifth slower
SHORTEST_MATCH = 7  # shorter ones save up to a twentieth, and take longer to decompress

_SIZE = struct.Struct(">I")


class _Codecs(threading.local):
    """A Zstandard compressor and decompressor for each thread."""

    def __init__(self) -> None:
        self.unpack = zstandard.ZstdDecompressor().decompress
        settings = zstandard.ZstdCompressionParameters(
            compression_level=LEVEL, min_match=SHORTEST_MATCH
        )
        self.pack = zstandard.ZstdCompressor(compression_params=settings).compress


_codecs = _Codecs()


def pack(*columns: bytes) -> bytes:
    """Returns a record of the columns, each compressed and preceded by its compressed size."""
    frames = map(_codecs.pack, columns)
    return b"".join([_SIZE.pack(len(frame)) + frame for frame in frames])


def after(record: bytes, count: int) -> bytes:
    """Returns a record without its first `count` columns. The rest stay compressed."""
    at = 0
    for _ in range(count):
        at += _SIZE.size + int.from_bytes(record[at : at + _SIZE.size])
    return record[at:]


def unpack(record: bytes, count: int, optional: int = 0) -> list[bytes]:
    """Returns a record's first `count` columns, decompressed, and up to `optional` more."""
    columns, at = list[bytes](), 0
    try:
        while len(columns) < count + optional * (at < len(record)):
            start = at + _SIZE.size
            at = start + _SIZE.unpack_from(record, at)[0]
            frame = memoryview(record)[start:at]
            if not 0 <= zstandard.frame_content_size(frame) <= MOST_BYTES:
                raise zstandard.ZstdError
            columns.append(_codecs.unpack(frame))
    except (struct.error, zstandard.ZstdError):
        raise damaged("the index", "a block is malformed") from None
    return columns
