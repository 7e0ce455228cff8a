"""A hit in recognised text: its lines as read, and its place on the page image."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from ..format.nodes import Node
from ..format.pdewey import subtree_end
from ..format.scans import About, boxes_in, page_in
from ..search.plan import PAGE, WORD, Occurrence
from ..search.postings.matcher import Matcher
from ..search.query.keywords import Keyword
from ..segments.segment import Segment
from .found import Found, witnesses
from .marks import Span, spans_in

FIELDS = ["image", "page_size", "boxes"]
VOLUME_FIELDS = ["title", "label"]
LINE = 3  # its place in a lineage, which starts at an IND of pages


def page_of(found: Found) -> tuple[str | None, list[float] | None, About]:
    if not found.is_scanned:
        return None, None, About()
    with found.segment.database:
        return page_in(found.lineage[PAGE].note)


def _boxes(found: Found, nodes: Iterable[int]) -> list[dict[str, Any]]:
    boxes: dict[tuple[float, ...], dict[str, Any]] = {}
    for node in nodes:
        word = found.lineage_of(node)[-1]
        with found.segment.database:
            for x, y, width, height in boxes_in(word.note):
                box = {"text": word.text, "x": x, "y": y, "width": width, "height": height}
                boxes.setdefault((x, y, width, height), box)
    return list(boxes.values())


def boxes_of(found: Found) -> list[dict[str, Any]]:
    every = itertools.chain(*found.occurrences()) if found.is_scanned else ()
    return _boxes(found, sorted({node for one in every for node in one.nodes}))


def matches_of(found: Found) -> list[dict[str, Any]]:
    if not found.is_scanned:
        return []
    pairs = zip(found.search.keywords, found.occurrences(), strict=True)
    best: dict[tuple[tuple[int, ...], str], float] = {}
    for key, probability in (
        ((tuple(one.nodes), k.text), one.probability) for k, some in pairs for one in some
    ):
        best[key] = max(best.get(key, 0), probability)
    matches = []
    for (nodes, keyword), probability in sorted(best.items()):
        lineages = list(map(found.lineage_of, nodes))
        first, last = (lineages[at][: WORD + 1] for at in (0, -1))
        before = (
            r for r in readings_by_word(found.segment, first[LINE]) if r[0].code < first[-1].code
        )
        after = (
            r
            for r in readings_by_word(found.segment, last[LINE])
            if r[0].code > subtree_end(last[-1].code)
        )
        matches.append(
            {
                "keyword": keyword,
                "probability": probability,
                "before": "".join(_likeliest(word).text + " " for word in before),
                "text": " ".join(lineage[-1].text for lineage in lineages),
                "after": "".join(" " + _likeliest(word).text for word in after),
                "boxes": _boxes(found, nodes),
            }
        )
    return matches


def _likeliest(readings: list[Node]) -> Node:
    return max(readings, key=lambda node: node.probability)


def word_matchers(found: Found, samples: list[list[Occurrence]]) -> dict[bytes, Matcher]:
    """By a word's code: what marks it, where a keyword may span words or have been misread."""
    matchers = {}
    members: dict[int, list[dict[Any, None]]] = {}
    for which, some in enumerate(samples):
        for one in some:
            for node in one.nodes if one.links else ():
                own = members.setdefault(node, [{} for _ in samples])[which]
                own |= dict.fromkeys(part for link in one.links for part in link.reading.read)
    for node, each in members.items():
        keywords = [Keyword("", tuple(own)) for own in each]
        matchers[found.skeleton.code(node)] = Matcher(keywords, found.search.snapshot.tokenizer)
    return matchers


def readings_by_word(segment: Segment, line: Node) -> list[list[Node]]:
    words: list[list[Node]] = []
    mux = None
    for node in segment.subtree(line.code):
        if node.kind == "mux":
            mux = node.code
            words.append([])
        elif node.kind == "text" and mux and node.code.startswith(mux):
            words[-1].append(node)
        elif node.kind == "text":
            words.append([node])
    return list(filter(None, words))


def _shown_words(found: Found, line: Node, matched: set[bytes]) -> Iterator[tuple[str, Node]]:
    """Each word at its likeliest, or as the readings that matched, with what stands before it."""
    for readings in readings_by_word(found.segment, line):
        shown = [node for node in readings if node.code in matched]
        shown = shown or [_likeliest(readings)]
        yield from (("|" if at else " ", node) for at, node in enumerate(shown))


def matched_lines(found: Found) -> list[tuple[str, list[Span]]]:
    """The lines that show a hit. Those that one phrase runs through are joined."""
    samples = found.samples()
    chosen = witnesses(samples) if found.lineage[-1].kind == "element" else [found.node]
    lineages = {node: found.lineage_of(node) for node in chosen}
    matched = {lineage[-1].code for lineage in lineages.values()}
    lines = {lineage[LINE].code: lineage[LINE] for lineage in lineages.values() if lineage[LINE:]}
    continued = {
        lineages[node][LINE].code
        for one in itertools.chain(*samples)
        if one.holder != one.nodes[0] and all(node in lineages for node in one.nodes)
        for node in one.nodes[1:]
        if lineages[node][LINE].code != lineages[one.nodes[0]][LINE].code
    }
    matchers, shown = word_matchers(found, samples), list[tuple[str, list[Span]]]()
    for code, line in lines.items():
        text, spans = shown.pop() if code in continued else ("", [])
        for gap, word in _shown_words(found, line, matched):
            text += gap if text else ""
            if matcher := matchers.get(word.code):
                spans += [
                    (len(text) + a, len(text) + b, k) for a, b, k in spans_in(word.text, matcher)
                ]
            text += word.text
        shown.append(
            (text, _runs(text, spans) if matchers else spans_in(text, found.search.matcher))
        )
    return shown


def _runs(text: str, spans: list[Span]) -> list[Span]:
    """Joins a keyword's neighbouring words, so that an excerpt keeps a phrase whole."""
    runs: list[Span] = []
    for start, end, which in spans:
        if runs and runs[-1][2] == which and not any(map(str.isalnum, text[runs[-1][1] : start])):
            start = runs.pop()[0]
        runs.append((start, end, which))
    return runs
