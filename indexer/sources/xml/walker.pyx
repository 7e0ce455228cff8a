"""Turns the tree that iterparse is growing into node events, and frees what it has read.

It reads libxml2's nodes through lxml's public C API, which costs a fraction of making a Python
object for each. It goes only as far as is certain to be complete, so that nothing depends on
where a chunk of input ended.
"""

cimport lxml.includes.etreepublic as etree
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport strchr, strcmp, strlen, strstr
from lxml.includes.tree cimport (
    XML_ELEMENT_NODE, XML_ENTITY_REF_NODE, XML_TEXT_NODE, xmlAttr, xmlNode, xmlNs,
)

from prelca_engine.format.common.buffers cimport Buffer, Text, as_bytes, put, put_byte, release
from prelca_engine.format.tree.pdewey cimport MAX_DEPTH, MAX_STEPS
from prelca_engine.format.tree.events cimport MAX_TEXT, EventWriter
from prelca_engine.format.tree.nodes cimport (
    ATTRIBUTE, ELEMENT, IND_NODE, MUX_NODE, TEXT, Event, blank_event,
)
from prelca_engine.format.text.tokens cimport LOWER_CASE, is_ascii_letter, starts_in_any_case

from prelca_engine.errors import SourceError
from prelca_engine.format.tree.events import TOO_DEEP, TOO_LONG

from ..text.probability import parse_probability, rounding_of

cdef extern from *:
    """
    /* An unused helper in lxml's header calls this, and only an optimizer would drop it. */
    #pragma weak xmlFreeDoc
    """

etree.import_lxml__etree()

cdef const char* NAMESPACE = b"urn:prelca:prxml"

cdef enum:
    EXACT_DIGITS = 14  # a double holds a number of this many digits exactly

cdef enum:  # roles, beside the kinds of node
    INLINE = MUX_NODE + 1
    GROUP = MUX_NODE + 2  # Twente's <poss>: an IND that may hold text


cdef struct Open:
    xmlNode* node
    xmlNode* last  # the last child that has been read
    bint complete  # whether the parser has passed the element's end tag
    int role
    double probability
    int owner  # the depth of the nearest element at or above this node, vanished or not
    bint in_series  # whether the node follows an element with no text between, as a record does
    # The element's rank among its siblings of that name in the source. It is counted only where
    # elements vanish.
    uint64_t rank


cdef inline Text text_at(const void* data) noexcept:
    return Text(<const uint8_t*>data, strlen(<const char*>data) if data != NULL else 0)


cdef inline bint is_ours(const xmlNs* ns) noexcept:
    return ns != NULL and ns.href != NULL and strcmp(<const char*>ns.href, NAMESPACE) == 0


cdef inline bint is_named(const void* name, const char* lower) noexcept:
    cdef const uint8_t* given = <const uint8_t*>name
    return starts_in_any_case(given, lower) and given[strlen(lower)] == 0


cdef inline Text value_of(const xmlAttr* attribute) noexcept:
    # With entities resolved, a value is one text node.
    return text_at(attribute.children.content if attribute.children != NULL else NULL)


cdef inline bint is_of_ocr(const char* name) noexcept:
    """Says whether an element of this name may be a word or line of OCR output."""
    cdef char first = name[0] | LOWER_CASE
    if first == b"w":
        return name[1] == 0 or is_named(name, b"wd") or is_named(name, b"word")
    if first == b"t":
        return is_named(name, b"textline") or is_named(name, b"textequiv")
    return (first == b"s" and is_named(name, b"string")
            or first == b"f" and is_named(name, b"formatting")
            or first == b"h" and is_named(name, b"hiddentext"))


cdef inline bint is_letter(uint8_t first) noexcept:
    """Says whether a character counts as a letter, by its first byte in UTF-8.

    Scripts without spaces, and most signs, start with higher bytes.
    """
    return is_ascii_letter(first) or 0xC3 <= first <= 0xE1


cdef inline bint ends_in_a_letter(const Buffer* text) noexcept:
    cdef size_t at = text.size
    while at and text.data[at - 1] & 0xC0 == 0x80:
        at -= 1
    return at != 0 and is_letter(text.data[at - 1])


cdef str shown(const void* name):
    return (<const char*>name).decode("utf-8", "replace")


cdef double probability_in(Text text, double* rounding) except -1:
    """Parses a probability, and sets `rounding` to half a unit of its last digit.

    The usual form, such as 0.37, is read here without Python: an exact integer over an exact power
    of ten rounds correctly.
    """
    cdef double digits = 0, scale = 1
    cdef size_t i
    if 2 < text.size <= 2 + EXACT_DIGITS and text.data[0] == b"0" and text.data[1] == b".":
        for i in range(2, text.size):
            if not b"0" <= text.data[i] <= b"9":
                break
            digits = digits * 10 + (text.data[i] - c'0')
            scale *= 10
        else:
            rounding[0] = 0.5 / scale
            return digits / scale
    typed = as_bytes(text.data, text.size).decode()
    cdef double probability = parse_probability(typed)
    rounding[0] = rounding_of(typed)
    return probability


cdef class Walker:
    """A walk over an XML tree that lxml is still parsing, which writes its nodes as events."""

    cdef EventWriter writer
    cdef etree._Document document
    cdef Open[MAX_STEPS + 1] stack  # the open nodes by depth; 0 stands above the root
    cdef int depth
    cdef Buffer text, name
    cdef bint plain, bare, twente
    cdef frozenset inline_names
    cdef list ranks  # by depth: how many of an element's children have each name
    # The name of the element whose tag has just followed a letter. The parser never frees a name.
    cdef const void* touched
    cdef bint after_start  # whether the last tag was a start tag
    cdef readonly dict cut_words  # by an element's name: how often its tags stand inside a word
    cdef readonly bint uncertain  # whether the walk has met our namespace
    cdef readonly bint includes  # whether it has met an XInclude
    cdef readonly bint may_be_ocr  # whether it has met a name or a class that OCR formats use
    cdef readonly str oddity  # the first markup that looks probabilistic and was read as text
    cdef readonly str other_kind  # the first distributional node of a kind that is not supported
    # The line of the element last opened or closed. It is not to be trusted from 65535 on.
    cdef readonly int line

    def __cinit__(self, EventWriter writer not None, str dialect, inline_names):
        self.writer = writer
        self.plain = dialect == "plain"
        self.bare = dialect == "bare"
        self.twente = dialect == "twente"
        self.inline_names = frozenset([name.encode() for name in inline_names]) or None
        self.ranks, self.cut_words = [None] * (MAX_STEPS + 1) if inline_names else None, {}

    def __dealloc__(self):
        release(&self.text)
        release(&self.name)

    def attach(self, etree._Element node not None):
        """Gives the walker its XML tree, through any node of it. Only the first call counts."""
        if self.document is None:
            self.document = node._doc

    def read(self, bint at_end):
        """Writes the events of all that is complete in the XML tree, and frees those nodes.

        Call it only while the parser is between chunks. `at_end` says that the parse is over.
        """
        cdef Open* top
        cdef xmlNode* child
        cdef int depth
        self.stack[0].complete = at_end
        if self.stack[0].last == NULL and self.document is not None:
            child = self.document._c_doc.children
            while child != NULL and child.type != XML_ELEMENT_NODE:
                child = child.next
            if child != NULL:
                self.stack[0].last = child
                self.open(child)
        for depth in range(1, self.depth + 1):
            self.stack[depth].complete = self.is_complete(self.stack[depth].node, depth - 1)
        while self.depth:
            top = &self.stack[self.depth]
            child = top.node.children if top.last == NULL else top.last.next
            if child == NULL:
                if not top.complete:
                    break
                self.close(top)
            elif child.type == XML_ELEMENT_NODE:
                top.last = child
                self.open(child)
            elif child.type == XML_TEXT_NODE and not self.is_complete(child, self.depth):
                break
            else:
                top.last = child
                self.read_leaf(child)
        # Each open element keeps its last child: the parser may be adding to it, or to its tail.
        for depth in range(1, self.depth + 1):
            del etree.elementFactory(self.document, self.stack[depth].node)[:-1]

    cdef inline bint is_complete(self, const xmlNode* node, int parent) noexcept:
        return node.next != NULL or self.stack[parent].complete

    cdef int read_leaf(self, const xmlNode* node) except -1:
        cdef Text text
        if node.type == XML_TEXT_NODE:  # the parser has made CDATA text
            text = text_at(node.content)
            if self.touched != NULL and text.size and is_letter(text.data[0]):
                self.cut_words[shown(self.touched)] = self.cut_words.get(shown(self.touched), 0) + 1
            self.touched = NULL
            put(&self.text, text.data, text.size)
            if self.text.size > MAX_TEXT:
                raise SourceError(TOO_LONG)
        elif node.type == XML_ENTITY_REF_NODE:
            raise SourceError(f"the entity &{shown(node.name)}; is not defined")
        return 0

    cdef inline void note_tag(self, const xmlNode* node, bint is_start) noexcept:
        """Notes a tag that may cut a word.

        A word is cut where letters stand on both sides of start tags alone, or of end tags alone.
        """
        if ends_in_a_letter(&self.text):
            self.touched = node.name
        elif self.text.size or is_start != self.after_start:
            self.touched = NULL
        self.after_start = is_start

    cdef uint64_t count(self, const xmlNode* node) except 0:
        """Counts an element, and returns its rank, from 1, among its siblings of that name.

        The rank is that in the source, where elements that --inline drops count too.
        """
        cdef Event event
        cdef int owner = self.stack[self.depth].owner
        self.put_name(&event, node.ns, node.name)
        name, self.ranks[self.depth + 1] = as_bytes(event.name.data, event.name.size), None
        if self.ranks[owner] is None:
            self.ranks[owner] = {}
        cdef dict ranks = self.ranks[owner]
        ranks[name] = ranks.get(name, 0) + 1
        return ranks[name]

    cdef bytes vanished_steps(self):
        """Returns the path of the open elements that --inline drops below the last one it keeps.

        It is like b"i[1]/b[2]/", and empty if there are none.
        """
        cdef const Open* step = &self.stack[self.stack[self.depth].owner]
        cdef Event event
        cdef bytes path = b""
        while step.role == INLINE:
            self.put_name(&event, step.node.ns, step.node.name)
            path = b"%s[%d]/%s" % (as_bytes(event.name.data, event.name.size), step.rank, path)
            step = &self.stack[(step - 1).owner]
        return path

    cdef int end_text(self) except -1:
        """Writes the run of text that has just ended, unless it is only white space."""
        cdef size_t i
        cdef int role = self.stack[self.depth].role
        cdef Event event
        for i in range(self.text.size):
            if self.text.data[i] > c' ':
                if role == IND_NODE or role == MUX_NODE:
                    raise SourceError(
                        "text stands directly in an IND or MUX node. Put it in <p:text>, with "
                        'xmlns:p="urn:prelca:prxml", or in an element'
                    )
                event = blank_event(TEXT, 1)
                event.text = Text(self.text.data, self.text.size)
                self.writer.add(&event, None)
                break
        self.text.size = 0
        return 0

    cdef int role_of(self, const xmlNode* node) except -1:
        """Returns what an element stands for: ELEMENT, IND_NODE, MUX_NODE, TEXT or GROUP."""
        cdef const char* name = <const char*>node.name
        if is_ours(node.ns) and not self.plain:
            self.uncertain = True
            if strcmp(name, b"ind") == 0:
                return IND_NODE
            if strcmp(name, b"mux") == 0:
                return MUX_NODE
            if strcmp(name, b"text") == 0:
                return TEXT
            raise SourceError(
                f"'{shown(name)}' is no element of urn:prelca:prxml, which has ind, mux and text"
            )
        self.may_be_ocr |= is_of_ocr(name)
        if is_named(name, b"ind") or is_named(name, b"mux"):
            if self.bare:
                return IND_NODE if is_named(name, b"ind") else MUX_NODE
            self.oddity = self.oddity or f"<{shown(name)}> elements"
        elif self.bare and is_named(name, b"det"):
            return GROUP
        elif self.bare and (is_named(name, b"cie") or is_named(name, b"fie") or is_named(name, b"exp")):
            self.other_kind = self.other_kind or shown(name)
        elif self.twente and is_named(name, b"prob"):
            return MUX_NODE
        elif self.twente and is_named(name, b"poss"):
            return GROUP
        elif is_named(name, b"include") and node.ns != NULL and node.ns.href != NULL:
            self.includes |= shown(node.ns.href).endswith("/XInclude")
        return ELEMENT

    cdef bint is_probability(self, const xmlAttr* attribute, int role) except -1:
        if is_ours(attribute.ns) and not self.plain:
            self.uncertain = True
            if strcmp(<const char*>attribute.name, b"prob"):
                raise SourceError(
                    f"'{shown(attribute.name)}' is no attribute of urn:prelca:prxml, which has prob"
                )
            return True
        if not is_named(attribute.name, b"prob"):
            if is_named(attribute.name, b"class") and value_of(attribute).size:
                self.may_be_ocr |= strstr(<const char*>value_of(attribute).data, b"ocr") != NULL
            return False
        if self.bare or role == GROUP:
            return True
        self.oddity = self.oddity or f"{shown(attribute.name)} attributes"
        return False

    cdef int put_name(self, Event* event, const xmlNs* ns, const void* local) except -1:
        event.name = text_at(local)
        if ns == NULL:
            if strchr(<const char*>local, b":") != NULL:
                prefix, _, rest = shown(local).partition(":")
                uri = "urn:prelca:prxml" if rest in ("ind", "mux", "text", "prob") else "…"
                raise SourceError(
                    f"the prefix of {shown(local)} is not declared. "
                    f'Put xmlns:{prefix}="{uri}" on the root'
                )
            return 0
        event.namespace = text_at(ns.href)
        if ns.prefix != NULL:
            self.name.size = 0
            put(&self.name, ns.prefix, text_at(ns.prefix).size)
            put_byte(&self.name, b":")
            put(&self.name, event.name.data, event.name.size)
            event.name = Text(self.name.data, self.name.size)
        return 0

    cdef int open(self, xmlNode* node) except -1:
        cdef int parent = self.stack[self.depth].role
        cdef xmlAttr* attribute = node.properties
        cdef xmlAttr* chance = NULL
        cdef Event event
        cdef bytes between
        self.line = node.line
        if self.depth == MAX_DEPTH:
            raise SourceError(TOO_DEEP)
        if parent == TEXT:
            raise SourceError("p:text holds an element. It may hold only text")
        cdef int role = self.role_of(node)
        while attribute != NULL:
            if self.is_probability(attribute, role):
                if chance != NULL:
                    raise SourceError(f"<{shown(node.name)}> has two probabilities")
                chance = attribute
            attribute = attribute.next
        cdef double rounding = 0
        cdef double probability = 1 if chance == NULL else probability_in(value_of(chance), &rounding)
        if rounding:
            self.writer.note_rounding(probability, rounding)
        cdef bint in_series = not self.after_start and self.text.size == 0
        cdef int owner = self.depth + 1 if role == ELEMENT else self.stack[self.depth].owner
        cdef uint64_t rank = self.count(node) if role == ELEMENT and self.ranks is not None else 0
        if (self.inline_names is not None and role == ELEMENT and probability == 1
                and (parent == ELEMENT or parent == INLINE or parent == GROUP)
                and <bytes><const char*>node.name in self.inline_names):
            role = INLINE
        else:
            self.note_tag(node, True)
            self.end_text()
        if role == IND_NODE or role == MUX_NODE or role == GROUP:
            event = blank_event(IND_NODE if role == GROUP else role, probability)
            self.writer.add(&event, None)
        elif role == ELEMENT:
            event = blank_event(ELEMENT, probability)
            if rank:
                between = self.vanished_steps()
                event.number, event.note = rank, Text(between, len(between))
            self.put_name(&event, node.ns, node.name)
            self.writer.add(&event, as_bytes(event.name.data, event.name.size))
        attribute = node.properties
        while attribute != NULL:
            if attribute != chance:
                # Even an ignored attribute is named, so that an undeclared p:prob is an error.
                event = blank_event(ATTRIBUTE, 1)
                self.put_name(&event, attribute.ns, attribute.name)
                if role == ELEMENT:
                    event.text = value_of(attribute)
                    self.writer.add(&event, None)
            attribute = attribute.next
        self.stack[self.depth + 1] = Open(
            node, NULL, self.is_complete(node, self.depth), role, probability, owner, in_series, rank)
        self.depth += 1
        return 0

    cdef int close(self, const Open* top) except -1:
        cdef Event event
        self.line = top.node.line
        if top.role == TEXT:
            event = blank_event(TEXT, top.probability)
            event.text = Text(self.text.data, self.text.size)
            self.writer.add(&event, None)
            self.text.size = 0
        elif top.role != INLINE:
            self.note_tag(top.node, False)
            if top.in_series:
                self.touched = NULL
            self.end_text()
            self.writer.close()
        self.depth -= 1
        return 0
