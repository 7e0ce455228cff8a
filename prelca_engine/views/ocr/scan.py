"""A hit in OCR output: its lines as read, and its boxes on the page image."""

import bisect
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ...constants import ARTICLE
from ...format.ocr.layout import LINE, PAGE, WORD
from ...format.ocr.scans import About, boxes_in, page_in, start_of_whole
from ...format.text.tokens import first_form, shown
from ...format.tree.nodes import Node
from ...format.tree.pdewey import dewey, subtree_end
from ...search.budget import Budget
from ...search.postings.highlighter import Highlighter
from ...search.query.keywords import Alternative, Keyword
from ...segments.segment import Segment
from ...segments.snapshot import Snapshot
from ..hit_node import HitNode, witnesses
from ..marks import GAP, Span, spans_in, unbroken
from ..occurrences import Occurrence
from ..stored_node import StoredNode
from .articles import BOX_KEYS, page_at

Words = list[list[Node]]  # the words of a line, each as the list of its readings
Alike = list[tuple[Keyword, Occurrence]]  # the occurrences that make one match
LINES_KEPT = 8  # how many of a segment's lines a search keeps for its next hits and matches
NEAR_WORDS = 100  # a snippet reads at least this many words on each side of a match


def text_of(word: Node, is_unbroken: bool) -> str:
    """Returns an OCR word's text. A word that is broken at a line's end has its whole form too.

    If it is to be unbroken, it has only that.
    """
    return shown(unbroken(word.stored.decode(errors="replace"))) if is_unbroken else word.text


class _Line:
    """An OCR line's words and likeliest text, from which the parts around any word are cut."""

    def __init__(self, segment: Segment, is_unbroken: bool, code: bytes) -> None:
        self._words = words = readings_by_word(segment, code)
        self._likeliest = list(map(_likeliest, words))
        texts = [text_of(reading, is_unbroken) for reading in self._likeliest]
        self._codes = [word[0].code for word in words]
        self._text = " ".join(["", *texts, ""])
        # The offsets of the spaces: one before each word, and one after the last.
        self._spaces = [0, *itertools.accumulate(len(text) + 1 for text in texts)]

    def before(self, word: bytes) -> str:
        """Returns the words before the one with this pDewey code, each followed by a space."""
        return self._text[1 : self._spaces[bisect.bisect_left(self._codes, word)] + 1]

    def after(self, word: bytes) -> str:
        """Returns the words after the one with this pDewey code, each preceded by a space."""
        return self._text[self._spaces[bisect.bisect_right(self._codes, subtree_end(word))] : -1]

    def shown(self, matched: list[bytes], reach: int) -> Iterator[tuple[str, Node | None]]:
        """Yields (separator, reading) for each reading to display, or None for words left out.

        `matched` has sorted codes of nodes in the line. Only the words within `reach` words of
        those are shown. A word is shown as its matched readings, or else as its likeliest. The
        separator goes before the reading: " " for a new word, "|" within one.
        """
        places = [max(bisect.bisect_right(self._codes, code) - 1, 0) for code in matched]
        codes, done = set(matched), 0
        for place in places:
            start, stop = max(place - reach, done), min(place + reach + 1, len(self._words))
            if start > done:
                yield " ", None
            for at in range(start, stop):
                readings = [node for node in self._words[at] if node.code in codes]
                for rank, node in enumerate(readings or [self._likeliest[at]]):
                    yield "|" if rank else " ", node
            done = stop
        if done < len(self._words):
            yield " ", None


def _line_reader(segment: Segment, is_unbroken: bool) -> Callable[[bytes], _Line]:
    """Returns a function from an OCR line's pDewey code to its _Line, which keeps the last few."""
    return functools.lru_cache(LINES_KEPT)(functools.partial(_Line, segment, is_unbroken))


def line_reader(hit: HitNode) -> Callable[[bytes], _Line]:
    """Returns the function that reads a hit's lines. For a typed text, their words are unbroken."""
    reader: Callable[[bytes], _Line] = hit.recalled(
        _line_reader, hit.segment, bool(hit.search.reading)
    )
    return reader


def described(
    segment: Segment, document: int, page: Node
) -> tuple[str | None, list[float] | None, About]:
    """Returns (image's name, [width, height], About) for an OCR page's stored node.

    The name and the size are None if they are unknown. A catalogue's title wins over the title from
    METS.
    """
    with segment.database:
        image, size, about = page_in(page.note)
    if about.place is not None and (
        title := dict(segment.documents[document].catalogued).get("title")
    ):
        about = about._replace(title=title)
    return image, size, about


def page_of(hit: StoredNode) -> tuple[str | None, list[float] | None, About]:
    """Returns (image's name, [width, height], About) for the OCR page that a hit is on.

    For a hit on no page, it returns (None, None, About()).
    """
    if not hit.is_scanned:
        return None, None, About()
    return described(hit.segment, hit.lineage[0].ordinal, page_at(hit.segment, hit.lineage))


def _has_the_whole(hit: HitNode, word: Node, keyword: Keyword, one: Occurrence) -> bool:
    """Says whether an occurrence matches the whole form of a word that goes on in the next line."""
    if one.links:
        keyword = Keyword("", tuple({part for link in one.links for part in link.variant.read}))
    spans = Highlighter([keyword], hit.search.snapshot.tokenizer).spans(word.stored)
    return any(end > start_of_whole(word.stored) for _, end, _ in spans)


def _page_of_word(hit: HitNode, node: int) -> dict[str, Any]:
    """Returns the `page` and `image` of a word in an article, and else an empty dict."""
    if hit.lineage[PAGE].name != ARTICLE:
        return {}
    page = page_at(hit.segment, hit.lineage_of(node))
    image = described(hit.segment, hit.lineage[0].ordinal, page)[0]
    return {"page": dewey(page.code), "image": image}


def _boxes(hit: HitNode, found: Iterable[tuple[Keyword, Occurrence]]) -> list[dict[str, Any]]:
    by_node: dict[int, list[tuple[Keyword, Occurrence]]] = {}
    for keyword, one in found:
        for node in one.nodes:
            by_node.setdefault(node, []).append((keyword, one))
    boxes: dict[tuple[object, ...], dict[str, Any]] = {}
    for node in sorted(by_node):
        word = hit.stored(node)
        with hit.segment.database:
            own = boxes_in(word.note)
        if own[1:] and not any(_has_the_whole(hit, word, *pair) for pair in by_node[node]):
            del own[1:]
        text, where = text_of(word, bool(hit.search.reading)), _page_of_word(hit, node)
        for box in own:
            placed = {"text": text, **dict(zip(BOX_KEYS, box, strict=True)), **where}
            boxes.setdefault((*box, where.get("page")), placed)
    return list(boxes.values())


def _occurrences(hit: HitNode) -> Iterator[tuple[Keyword, Occurrence]]:
    if hit.is_scanned:
        for keyword, some in zip(hit.marked, hit.marked_occurrences(), strict=True):
            yield from ((keyword, one) for one in some)


def boxes_of(hit: HitNode) -> list[dict[str, Any]]:
    """Returns a dict of text, x, y, width and height for each box of a hit's matched OCR words."""
    return _boxes(hit, _occurrences(hit))


def field_names(snapshot: Snapshot) -> list[str]:
    """Returns the keys that OCR output can add to the JSON of this index's hits."""
    if not snapshot.has_scans:
        return []
    names = ["image", "page_size", "boxes"]
    return [*names, "title", "label"] if snapshot.has_volumes else names


def fields_of(hit: HitNode) -> tuple[dict[str, Any], About]:
    """Returns (the dict that OCR output adds to a hit's JSON, the About of the hit's page).

    Both are empty for a hit on no page.
    """
    image, size, about = page_of(hit)
    if not hit.is_scanned:
        return {}, about
    fields = {"image": image, "page_size": size, "boxes": boxes_of(hit)}
    if about.place is not None:
        fields.update(title=about.title, label=about.label)
    return fields, about


def _match(hit: HitNode, alike: Alike) -> dict[str, Any]:
    """Returns the dict for one match, with the words before and after it.

    `alike` is the occurrences that make it, the longest and likeliest first. Of a word's readings,
    the first that any of them has is taken.
    """
    words: dict[bytes, list[Node]] = {}
    for node in dict.fromkeys(node for _, one in alike for node in one.nodes):
        lineage = hit.lineage_of(node)
        words.setdefault(lineage[: WORD + 1][-1].code, lineage)
    lineages = [words[code] for code in sorted(words)]
    first, last = (lineages[at][: WORD + 1] for at in (0, -1))
    line_at = line_reader(hit)
    return {
        "keyword": alike[0][0].text,
        "probability": alike[0][1].probability,
        "before": line_at(first[LINE].code).before(first[-1].code),
        "text": " ".join(text_of(lineage[-1], bool(hit.search.reading)) for lineage in lineages),
        "after": line_at(last[LINE].code).after(last[-1].code),
        "boxes": _boxes(hit, alike),
        "words": [dewey(lineage[-1].code) for lineage in lineages],
    }


def _overlapping(hit: HitNode, groups: Iterable[Alike]) -> list[Alike]:
    """Joins the groups of occurrences that have a word in common. They must come in order."""
    joined: list[Alike] = []
    end = 0  # the node after the last word of the last group
    for group in groups:
        nodes = group[0][1].nodes
        if nodes[0] >= end:
            joined.append([])
        joined[-1] += group
        end = max(end, hit.skeleton.end(hit.skeleton.ancestors(nodes[-1])[: WORD + 1][-1][0]))
    return joined


def matches_of(hit: HitNode) -> list[dict[str, Any]]:
    """Returns a dict for each match of a keyword in an OCR hit, in order; see Hit.matches."""
    alike: dict[tuple[tuple[int, ...], str], Alike] = {}
    budget = Budget(hit.search.options.timeout)
    for keyword, one in _occurrences(hit):
        budget.check()
        alike.setdefault((tuple(one.nodes), keyword.text), []).append((keyword, one))
    groups = [alike[key] for key in sorted(alike)]
    matches = []
    for group in _overlapping(hit, groups) if hit.search.reading else groups:
        budget.check()
        group.sort(key=lambda pair: (-len(pair[1].nodes), -pair[1].probability))
        matches.append(_match(hit, group))
        if reading := hit.search.reading:
            tokens = (token for keyword, _ in group for token in keyword.alternatives[0].tokens)
            matches[-1]["is_stop_word"] = reading.stop_words.issuperset(tokens)
    return matches


def best_match_of(hit: HitNode) -> dict[str, Any] | None:
    """Returns the match that says most about an OCR hit, as a dict of Hit.matches, or None.

    That is the likeliest match of the best term, or else of the keyword that the hit has least
    often.
    """
    if not (hit.is_scanned and hit.marked):
        return None
    keywords = map(Keyword.any_of, hit.best_terms)
    each = list(zip(keywords, hit.best_samples(), strict=True))
    each = each or sorted(zip(hit.marked, hit.samples(), strict=True), key=lambda k: len(k[1]))
    for keyword, some in each:
        if some:
            best = max(some, key=lambda one: one.probability)
            return _match(hit, [(keyword, best)])
    return None


def _likeliest(readings: list[Node]) -> Node:
    return max(readings, key=lambda node: node.probability)


def word_highlighters(hit: HitNode, samples: list[list[Occurrence]]) -> dict[bytes, Highlighter]:
    """Returns {pDewey code: highlighter} for the OCR words that the occurrences in `samples` match.

    Only the words of keywords that may span words or have been misread get one.
    """
    places: dict[int, list[tuple[int, int]]] = {}  # {node: its occurrences' places in `samples`}
    for which, some in enumerate(samples):
        for at, one in enumerate(some):
            for node in one.nodes if one.links else ():
                places.setdefault(node, []).append((which, at))

    @functools.cache  # the words of a phrase share one
    def highlighter(own: tuple[tuple[int, int], ...]) -> Highlighter:
        read: list[list[Alternative]] = [[] for _ in samples]
        for which, at in own:
            read[which] += (part for link in samples[which][at].links for part in link.variant.read)
        keywords = [Keyword("", tuple(dict.fromkeys(parts))) for parts in read]
        return Highlighter(keywords, hit.search.snapshot.tokenizer)

    return {hit.skeleton.code(node): highlighter(tuple(own)) for node, own in places.items()}


def readings_by_word(segment: Segment, line: bytes) -> Words:
    """Returns for each word of an OCR line a list of its readings' nodes.

    `line` is the line's pDewey code.
    """
    words: Words = []
    mux = None
    for node in segment.nodes.subtree(line):
        if node.kind == "mux":
            mux = node.code
            words.append([])
        elif node.kind == "text" and mux and node.code.startswith(mux):
            words[-1].append(node)
        elif node.kind == "text":
            words.append([node])
    return list(filter(None, words))


def first_words(hit: HitNode, room: int) -> str:
    """Returns the text of an OCR hit's first lines, with each word's likeliest reading.

    It ends with the line that takes it past `room` characters.
    """
    text = ""
    for line in (node for node in hit.segment.nodes.subtree(hit.code) if node.depth == LINE):
        for word in map(_likeliest, readings_by_word(hit.segment, line.code)):
            printed = first_form(word.stored.decode(errors="replace"))
            text += " " + (printed if hit.search.reading else word.text)
        if len(text) > room:
            break
    return text


def matched_lines(hit: HitNode, room: int) -> list[tuple[str, list[Span]]]:
    """Returns a list of (text, keywords' spans) for the OCR lines that show a hit's matches.

    Lines that one phrase runs through are joined. Of a long line, only the parts near the matches
    are given, each longer than an excerpt of `room` characters can show.
    """
    samples = hit.samples()
    to_show = hit.best_samples() or samples
    chosen = witnesses(to_show) if hit.lineage[-1].kind == "element" else [hit.node]
    lineages = {node: hit.lineage_of(node) for node in chosen}
    lines: dict[bytes, list[bytes]] = {}
    for lineage in lineages.values():
        if lineage[LINE:]:
            lines.setdefault(lineage[LINE].code, []).append(lineage[-1].code)
    continued = {
        lineages[node][LINE].code
        for one in itertools.chain(*to_show)
        if one.holder != one.nodes[0] and all(node in lineages for node in one.nodes)
        for node in one.nodes[1:]
        if lineages[node][LINE].code != lineages[one.nodes[0]][LINE].code
    }
    highlighters, each = word_highlighters(hit, samples), list[tuple[str, list[Span]]]()
    line_at, is_unbroken, was_broken = line_reader(hit), bool(hit.search.reading), False
    for line, matched in lines.items():
        text, spans = each.pop() if line in continued else ("", [])
        words = line_at(line).shown(matched, max(room // 2, NEAR_WORDS))
        # The whole form of the last line's broken word has this line's first word in it.
        for gap, node in itertools.islice(words, was_broken and line in continued, None):
            text += gap if text else ""
            word = text_of(node, is_unbroken) if node else GAP
            was_broken = bool(node and word != node.text)
            if node and (highlighter := highlighters.get(node.code)):
                own = spans_in(node.text, highlighter)
                own = [(0, len(word), own[0][2])] if own and was_broken else own
                spans += [(len(text) + start, len(text) + end, which) for start, end, which in own]
            text += word
        each.append(
            (text, _runs(text, spans) if highlighters else spans_in(text, hit.search.highlighter))
        )
    return each


def _runs(text: str, spans: list[Span]) -> list[Span]:
    """Returns the spans with those of one keyword's neighbouring words joined.

    An excerpt then keeps a phrase whole.
    """
    runs: list[Span] = []
    for start, end, which in spans:
        if runs and runs[-1][2] == which and not any(map(str.isalnum, text[runs[-1][1] : start])):
            start = runs.pop()[0]
        runs.append((start, end, which))
    return runs
