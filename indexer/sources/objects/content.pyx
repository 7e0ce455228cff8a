"""Turns each Document into node events, before the program can change its content again."""

cimport cython

from prelca_engine.format.tree.events cimport EventWriter

import codecs
import hashlib
import re
import reprlib

from lxml import etree

from prelca_engine.errors import SourceError

from ..items import Item
from ..reader import Reader
from ..records.dictionaries import DictionaryWriter
from ..records.distributions import Distribution
from ..text.probability import of_scaling
from ..warnings import Warnings
from .series import write_series
from .small_xml import SmallXml

cdef enum:
    BATCH_BYTES = 1 << 19

cdef object new_digest = hashlib.blake2s(digest_size=12).copy
cdef tuple TREES = (etree._Element, etree._ElementTree)
cdef bytes SIGNATURE = codecs.BOM_UTF8
# The low surrogates are allowed: they stand for the stray bytes of a file's name.
cdef object NOT_IN_A_NAME = re.compile("[\0\ud800-\udbff]")


cpdef bytes as_bytes(content):
    """Returns XML content as the bytes that a file would hold, and None for other content."""
    if isinstance(content, TREES):
        content = etree.tostring(content, encoding="unicode", with_tail=False)
    if isinstance(content, str):
        # The signature overrules the encoding that the text declares.
        data = str.encode(content, "utf-8", "replace")
        return data if data.startswith(SIGNATURE) else SIGNATURE + data
    return bytes(content) if isinstance(content, (bytes, bytearray, memoryview)) else None


cdef inline bint is_a_name(name) except -1:
    return isinstance(name, str) and len(name) and (name.isprintable() or not NOT_IN_A_NAME.search(name))


def twice(name):
    """Returns the SourceError to raise when two documents have the same name."""
    return SourceError(f"{name}: two documents have this name. Give each its own.")


@cython.final
cdef class Converter:
    """A converter of Documents into node events, a batch at a time.

    It puts the documents' names in `names`, and their faults and warnings in `report`.
    """

    cdef EventWriter writer
    cdef object options, reader, write_dictionary, read_small, put_name, report
    cdef bint skip_bad
    cdef bytes records  # the records that the options name, as a part of each fingerprint
    cdef readonly size_t count  # the number of documents so far, bad ones included

    def __cinit__(self, options, bint skip_bad, names, report):
        self.options, self.writer, self.reader = options, EventWriter(0), Reader(options, int)
        self.write_dictionary = DictionaryWriter(self.writer, options).write
        self.read_small = SmallXml(self.writer, options).read
        self.skip_bad, self.put_name, self.report = skip_bad, names.put, report
        self.records = ",".join(options.record).encode()

    def close(self):
        self.reader.close()

    def batch(self, documents, size_t most):
        """Converts up to `most` Documents from an iterator, and returns a list of the good ones.

        Each is (name, fingerprint, events, dialect, size, number of nodes, number of distributional
        nodes, own fields). A batch also ends at BATCH_BYTES of events. The iterator is used up once
        a call leaves `count` unchanged.
        """
        cdef list rows = []
        cdef size_t size = 0, last = self.count + most
        cdef tuple row
        for document in documents:
            self.count += 1
            name = document.name
            try:
                if not is_a_name(name):
                    given, name = reprlib.repr(name), f"document {self.count:,}"
                    raise SourceError(
                        f"{name}: its name is {given}. A name is text that is not empty, with no "
                        "NUL or lone surrogate.")
                row = self.convert(name if type(name) is str else str.__str__(name), document.content)
                if not self.put_name(row[0], 0):
                    raise twice(name)
                rows.append(row)
                size += len(<bytes>row[2])
            except SourceError as error:
                if not self.skip_bad:
                    raise
                self.report.skipped[name] = str(error)
            if self.count == last or size >= BATCH_BYTES:
                break
        return rows

    cdef tuple convert(self, str name, content):
        cdef EventWriter writer = self.writer
        cdef bytes data = None if type(content) is dict else as_bytes(content)
        writer.restart()
        described = ()
        if data is None:
            dialect = self.of_objects(name, content)
            events = writer.take()
            size = len(events)
        elif dialect := self.read_small(data):
            events, size = writer.take(), len(data)
        else:
            writer.restart()
            parts = []
            (read,), warnings = self.reader.read_file(Item(name, content=data), writer, parts.append)
            events, dialect, size, described = b"".join(parts), read.dialect, read.size, read.described
            for kind, warning in warnings.items():
                self.report._warn(kind, warning)
        digest = new_digest()
        digest.update(events)
        if self.records:
            digest.update(self.records)
        if described:
            digest.update(ascii(described).encode())
        return name, digest.hexdigest(), events, dialect, size, writer.count, writer.distributional, described

    cdef str of_objects(self, str name, content):
        """Writes the events of a Document that is no XML, and returns its dialect."""
        try:
            if type(content) is not dict and type(content) is not Distribution:
                warnings = Warnings()
                dialect, content = write_series(content, self.options, self.writer, warnings)
                for kind, warning in warnings.items():
                    self.report._warn(kind, f"{name}: {warning}")
                if dialect:
                    return dialect
            self.write_dictionary(content)
        except SourceError as error:
            raise SourceError(f"{name}: {str(error).removesuffix('.')}.") from None
        if self.writer.scaled:
            self.report._warn("mux", f"{name}: {of_scaling(self.writer.scaled)}")
        return "prxml" if self.writer.distributional else "plain"
