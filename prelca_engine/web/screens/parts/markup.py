"""Stored XML as HTML for reading: prose, with its rival readings and its matches.

The HTML is written here and not in a template, whose recursion would be slow and could go too deep.
All text that comes from a document is escaped by `Writer._text`.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from markupsafe import Markup, escape

from prelca_engine import Node, Results, printable

from ...collection.structure import (
    GAP,
    GAPS,
    found_at,
    has_own_text,
    is_under,
    local_name,
)
from ...language import N_, _
from ...wording import direction, is_certain, percent
from .divisions import AROUND_DIVISIONS, HEADS, is_division, is_header, label

WINDOW = 300  # the most children of one node that a screen shows
MOST_NODES = 20_000
MOST_DEPTH = 60  # what lies deeper is shown without its structure
MOST_MATCHES = 2000
SAMPLED = 100  # the pieces of a block that decide on its direction
PARAGRAPHS = {"p", "ab", "para", "opener", "closer", "trailer", "byline", "mixed-citation"}
CLASSES = {
    name: kind
    for kind, names in {
        "line": "l item li list-item ref row tr dateline salute signed addrLine speaker bibl",
        "group": "lg sp list ul ol table table-wrap fig figure caption postscript ref-list ack",
        "quoted": "epigraph blockquote disp-quote argument cit",
        "cell": "cell td th",
        "aside": "note footnote fw stage",
        "stressed": "hi emph foreign italic em i emphasis",
        "strong": "bold b strong",
        "raised": "sup",
        "lowered": "sub",
        "struck": "del",
        "supplied": "supplied",
        "unclear": "unclear",
        "word": "surname given-names source article-title label",
    }.items()
    for name in names.split()
}
# The start tags for what TEI's markup says of a stretch of text.
EDITORIAL = {
    "del": "del",
    "add": "ins",
    "supplied": 'span class="supplied"',
    "unclear": 'span class="unclear"',
    "hi": "i",
    "further": 'span class="further"',  # a word's further form
}
TOOLTIPS = {
    "del": N_("Deleted"),
    "add": N_("Added"),
    "supplied": N_("Supplied by the editor"),
    "unclear": N_("Unclear"),
}
BLOCKS = {"line", "group", "quoted"}
FORMS = {"choice", "app"}  # the elements whose children are forms, in TEI indexed as plain XML
BREAKS = {"lb", "pb", "cb", "br"}
ASIDES = {name for name, kind in CLASSES.items() if kind == "aside"}


def _vanished_around(element: Node) -> list[str]:
    """Returns the names of the TEI markup elements, such as `del`, around a verse or paragraph.

    Such markup is not stored as nodes, and is left only in the element's path.
    """
    if local_name(element) in ASIDES or not (parent := element.parent):
        return []
    steps = element.path.removeprefix(parent.path).split("/")[1:-1]
    return [step.partition("[")[0].rpartition(":")[2] for step in steps]


class Writer:
    """A writer of one screen of prose as HTML. Call `write`, and then `finish`.

    `target` is the Dewey code of the node that the reader asked for, and `found` the search whose
    keywords are marked. `link(dewey)` returns the link to a node that is left for another screen.
    """

    def __init__(self, target: str, found: Results | None, link: Callable[[str], str]) -> None:
        self._target, self._found, self._link = target, found, link
        self._out: list[str] = []
        self._left = MOST_NODES
        self._depth = 0
        self._marks: list[tuple[int, int]] = []  # each mark's index in `_out`, and match number
        self._in_match = self._has_rtl = False
        self._start: int | None = None  # where the target starts in `_out`
        self._end = 0
        self.is_whole = False  # whether divisions are written out, or only named
        self.has_moved_notes = False  # whether notes were moved behind their text, as TEI's are
        self._notes: list[Node] = []  # the notes that wait for their paragraph's end
        self.matches = 0
        self.earlier: list[str] = []  # the Dewey codes at which the text before the screen ends,
        self.later: list[str] = []  # and those at which the text after it starts
        self.is_cut = False  # whether some of the text is left for another screen, or left out

    @contextmanager
    def _in(self, tag: str, kind: str = "", label: str = "") -> Iterator[None]:
        """Wraps some writing in an element of a class. The style sheet shows the `label`."""
        more = f' data-label="{escape(label)}"' if label else ""
        self._out.append(f'<{tag} class="{kind}"{more}>' if kind else f"<{tag}>")
        self._in_match &= tag == "span" and kind not in (*BLOCKS, "reading", "reading rival")
        start = len(self._out)
        yield
        if tag in ("p", "h2", "dd") or kind in (*BLOCKS, "block", "footnote"):
            self._direct(start - 1)
        self._out.append(f"</{tag}>")

    def _direct(self, at: int) -> None:
        """Gives the start tag at this index of `_out` the direction of the text that follows it."""
        text = "".join(one for one in self._out[at : at + SAMPLED] if isinstance(one, Markup))
        way = direction(text[: 10 * SAMPLED])
        self._has_rtl |= way == "rtl"
        if self._has_rtl:  # from then on, a block may be inside one of the other direction
            self._out[at] = f'{self._out[at][:-1]} dir="{way}">'

    @contextmanager
    def _marked_as(self, names: list[str]) -> Iterator[None]:
        tags = [
            EDITORIAL[name] + (f' title="{escape(_(TOOLTIPS[name]))}"' if name in TOOLTIPS else "")
            for name in names
            if name in EDITORIAL
        ]
        self._out += (f"<{tag}>" for tag in tags)
        yield
        self._out += (f"</{tag.partition(' ')[0]}>" for tag in reversed(tags))

    def _text(self, text: str) -> None:
        self._out.append(escape(printable(text.translate({9: " ", 10: " ", 13: " "}))))

    def _anchor(self, dewey: str, words: str, kind: str) -> None:
        self.is_cut = True
        self._out.append(f'<a class="{kind}" href="{escape(self._link(dewey))}">')
        self._text(words)
        self._out.append("</a>")

    def _chance(self, probability: float) -> None:
        if not is_certain(probability):
            self._text(" ")
            with self._in("small", "odds"):
                self._text(_("{percent} likely", percent=percent(probability)))

    def _mark(self, text: str) -> None:
        """Writes a keyword in an HTML <mark> element. Keywords side by side count as one match."""
        self.matches += not self._in_match
        self._marks.append((len(self._out), self.matches))
        self._out.append("")  # `finish` writes the start tag, once the current match is known
        self._text(text)
        self._out.append("</mark>")
        self._in_match = True

    def _pieces(self, node: Node) -> None:
        runs = itertools.groupby(node.pieces(self._found), lambda p: (p.is_further_form, p.markup))
        for (is_further, names), pieces in runs:
            with self._marked_as(["further", *names] if is_further else list(names)):
                for is_keyword, some in itertools.groupby(pieces, lambda piece: piece.is_keyword):
                    text = "".join(piece.text for piece in some)
                    if is_keyword and self.matches < MOST_MATCHES:
                        self._mark(text)
                    else:
                        self._in_match &= not any(map(str.isalnum, text))
                        self._text(text)

    @contextmanager
    def _visiting(self, node: Node) -> Iterator[None]:
        """Wraps the writing of a node, to count it against the screen's limits of nodes and depth.

        For the node that the reader asked for, it also records where its HTML starts and ends.
        """
        is_target = node.dewey == self._target
        if is_target:
            self._start = len(self._out)
        self._left, self._depth = self._left - 1, self._depth + 1
        self.is_cut |= self._left <= 0
        yield
        self._depth -= 1
        if is_target:
            self._end = len(self._out)

    def _children(self, node: Node) -> Iterator[Node]:
        """Yields a node's children that fit on the screen, and writes links to the others.

        The child that leads to the requested node always fits. Attributes are skipped.
        """
        dewey, start, toward = node.dewey, 1, 0
        if self._target.startswith(f"{dewey}."):
            toward = int(self._target[len(dewey) + 1 :].partition(".")[0])
            start = toward if self._left <= 0 else toward - (toward - 1) % WINDOW
        if start > 1:
            self.earlier.append(f"{dewey}.{start - 1}")
            self._anchor(f"{dewey}.{start - 1}", _("Earlier text"), "onward")
        for at, child in enumerate(node.children(start), start):
            if at > toward and (self._left <= 0 or at >= start + WINDOW):
                self.later.append(child.dewey)
                self._anchor(child.dewey, _("Read on"), "onward")
                return
            if child.kind != "attribute":
                yield child

    def _rivals(self, mux: Node, is_inline: bool) -> None:
        with self._in("span" if is_inline else "div", "rivals"):
            for at, one in enumerate(sorted(self._children(mux), key=lambda n: -n.probability)):
                if at:
                    with self._in("span", "or"):
                        self._text(" " + _("or") + " ")
                with self._in("span" if is_inline else "div", "reading rival" if at else "reading"):
                    self._node(one, is_inline)
                    self._chance(one.probability)

    def _flat(self, node: Node) -> None:
        """Writes only the texts below a node, without structure and without recursion."""
        waiting = [node.children()]
        while waiting and self._left > 0:
            if (child := next(waiting[-1], None)) is None:
                waiting.pop()
                continue
            with self._visiting(child):
                self._pieces(child)
                self._chance(child.probability)
                self._text("" if child.kind == "element" else " ")
            waiting.append(child.children())

    def _content(self, node: Node, is_inline: bool) -> None:
        if self._depth > MOST_DEPTH:
            self._flat(node)
            return
        if node.kind == "mux":
            self._rivals(node, is_inline)
            return
        was_text = True
        for at, child in enumerate(self._children(node)):
            if self.has_moved_notes and local_name(child) == "note" and node.kind == "element":
                self._notes.append(child)
                self._footnotes(is_inline)
                continue
            # The white space between two elements is not stored.
            self._out.append("" if was_text or child.kind == "text" else " ")
            was_text, is_further = child.kind == "text", at > 0 and local_name(node) in FORMS
            if is_certain(child.probability) and not is_further:
                self._node(child, is_inline)
                self._footnotes(is_inline)
                continue
            with self._in("span" if is_inline else "div", "further" if is_further else "reading"):
                self._text("(" if is_further else "")
                self._node(child, is_inline)
                self._text(")" if is_further else "")
                self._chance(child.probability)

    def _footnotes(self, is_inline: bool) -> None:
        """Writes the pending TEI notes under their paragraph, or nothing yet if `is_inline`.

        The index does not know which word a note is on.
        """
        while self._notes and not is_inline:
            note, later, self._notes = self._notes[0], self._notes[1:], []
            with self._in("div", "footnote", label=_("Note:")), self._visiting(note):
                self._content(note, True)
            self._notes += later  # the notes inside this note come first
            if is_under(note.dewey, self._target):
                self._end = len(self._out)

    def _abstracts(self, header: Node) -> None:
        """Writes the abstracts in a header, whole: their sections are no chapters of the text."""
        is_whole, self.is_whole = self.is_whole, True
        for abstract in found_at(header, "article-meta/abstract"):
            with self._in("div", "quoted"):
                self._content(abstract, False)
        self.is_whole = is_whole

    def _element(self, node: Node, is_inline: bool) -> None:
        name, kind = local_name(node), CLASSES.get(local_name(node), "")
        is_other = is_division(node) and not is_under(self._target, node.dewey)
        if name in GAPS or name in BREAKS:
            self._text(GAP if name in GAPS else " ")
        elif is_inline:
            is_line = name in PARAGRAPHS or is_division(node)
            with self._in("span", kind or ("line" if is_line else "")):
                self._content(node, True)
        elif is_header(node):
            self._abstracts(node)
        elif is_other and not self.is_whole:
            self._anchor(node.dewey, label(node), "division")
        elif name in HEADS or name in PARAGRAPHS:
            with self._in("h2" if name in HEADS else "p", "" if name in HEADS else name):
                self._content(node, True)
            if self._out[-2].startswith("<h2"):  # the heading has no text
                self._out[-2:] = ["", ""]
        else:
            is_frame = is_division(node) or name in AROUND_DIVISIONS
            has_text = not is_frame and has_own_text(node)
            with self._in("div", kind or ("" if is_frame else "block")):
                self._content(node, has_text)

    def _node(self, node: Node, is_inline: bool) -> None:
        with self._visiting(node):
            if node.kind in ("text", "attribute"):
                self._pieces(node)
            elif node.kind == "element":
                with self._marked_as(_vanished_around(node)):
                    self._element(node, is_inline)
            else:
                self._content(node, is_inline)

    def write(self, node: Node) -> None:
        """Adds a node's content to the HTML that `finish` returns."""
        with self._visiting(node):
            self._content(node, False)
            self._footnotes(False)

    def finish(self, chosen: int | None) -> tuple[Markup, int]:
        """Returns (the screen's HTML, the number of the current match, counted from 1).

        The current match is number `chosen` if that exists, or else the longest match in the
        requested node. The number is 0 if there is neither, or if `chosen` is 0.
        """
        out, start = self._out, self._start or 0
        words = Counter[int]()
        for at, number in self._marks:
            if start <= at < self._end:
                words[number] += sum(any(map(str.isalnum, one)) for one in out[at + 1].split())
        is_chosen = chosen is not None and chosen <= self.matches
        current = (chosen or 0) if is_chosen else max(words, key=words.__getitem__, default=0)
        anchor = ' id="current"'
        for at, number in self._marks:
            more = ""
            if number == current:
                more = ' class="current"' + anchor
                anchor = ""  # only the match's first mark has the id
            out[at] = f'<mark data-match="{number}"{more}>'
        if not current and self._start:
            out[start - 1] += '<span id="current"></span>'
        return Markup("".join(out)), current
