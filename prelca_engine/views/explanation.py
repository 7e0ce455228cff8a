"""Explains why a hit has its probability, in the paper's terms."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ..format.ocr.layout import WORD
from ..format.tree.pdewey import dewey
from ..messages import counting, message, sequence
from ..records.directory import YEAR
from ..search.budget import Budget
from ..search.fields.cut_spans import cut_spans
from ..search.fields.years import ALL, runs_of, years_of_span
from ..search.misreads.inputs import EXACT, JOINED, NEAR, SPLIT, alone, on_the_page
from ..search.misreads.lookup import Misreads
from ..search.misreads.word_candidates import Misread
from ..search.plan.tracking import Tracked
from ..search.query.keywords import Keyword
from ..search.relevance.bm25 import damping
from .hit_node import HitNode
from .marks import excerpt, plain, unbroken
from .occurrences import Link, Occurrence
from .paths import path_of

CONTRIBUTORS = 3  # how many occurrences of a keyword are shown
CANDIDATES = 2000  # the most occurrences of a keyword that are weighed


def _existence(hit: HitNode, node: int) -> float:
    """Returns the probability that a node exists, as the hit's search sees it.

    With misreads a word is certainly there, so its readings' probabilities are scaled to sum to 1.
    """
    skeleton, pages = hit.skeleton, hit.plan.page_terms_at(node)
    path = skeleton.ancestors(node)
    if not (pages and pages.misreads and len(path) > WORD):
        return skeleton.existence(node)
    word = path[WORD][0]
    readings = range(word + (word != node), skeleton.end(word))
    return skeleton.existence(node) / sum(map(skeleton.existence, readings))


def _rows(hit: HitNode, masses: dict[int, float]) -> list[dict[str, Any]]:
    keywords = hit.keywords
    return [
        {
            "keywords": [key.text for bit, key in enumerate(keywords) if bits >> bit & 1],
            "probability": min(masses[bits], 1.0),
        }
        for bits in sorted(masses)
    ]


class _Contributions:
    """The calculator of how likely each occurrence of a keyword is to contribute to one hit.

    An occurrence contributes in the worlds where it exists and no full node screens it.
    """

    def __init__(self, hit: HitNode) -> None:
        self._hit, self._exists = hit, _existence(hit, hit.node)
        self._full = (1 << len(hit.keywords)) - 1
        self._always_full: set[int] = set()
        self._spans = cut_spans(
            hit.plan.lists, hit.plan.asked.direct[: len(hit.keywords)], Budget()
        )

    def _screen(self, one: Occurrence) -> int | None:
        """Returns the hit's ordinary child above an occurrence, or None if nothing can screen it.

        If any node between the hit and the occurrence is full, that child is full too.
        """
        if self._hit.search.options.semantics == "within":
            return None
        below = self._hit.skeleton.ancestors(one.holder)[len(self._hit.lineage) :]
        return next((node for node, ordinary, _ in below if ordinary), None)

    def _unscreened(self, child: int, one: Occurrence, keyword: int) -> float:
        """Returns the chance, given the hit's node, that an occurrence exists unscreened."""
        hit = self._hit
        table = hit.plan.distribution(
            child, Tracked(one.holder, 1 << keyword, one.number, one.condition)
        )
        rows = {key: mass for key, mass in table.items() if key[0] < self._full and not key[1]}
        if not rows:
            self._always_full.add(child)
        chance = sum(mass for (_, _, tracked), mass in rows.items() if tracked)
        return chance * _existence(hit, child) / self._exists

    def likeliest(
        self, every: Iterator[Occurrence], keyword: int
    ) -> tuple[list[tuple[float, Occurrence]], bool]:
        """Returns ([(chance, occurrence), ...], is_certain) for a hit's likeliest contributors.

        The likeliest comes first. The choice is not certain if only the first CANDIDATES
        occurrences were weighed, while another could be likelier. `keyword` is its index.
        """
        best: list[tuple[float, Occurrence]] = []
        for weighed, one in enumerate(every):
            to_beat = best[-1][0] if len(best) == CONTRIBUTORS else 0.0
            if to_beat == 1 or weighed == CANDIDATES:
                return best, to_beat == 1
            chance = min(one.probability / self._exists, 1.0)
            if (
                self._spans
                and not one.condition
                and self._spans.nodes.between(one.holder, one.holder + 1)
            ):
                states = self._spans.states_of(one.holder)
                chance *= sum(mass for bits, mass in states.items() if bits >> keyword & 1)
            if chance > to_beat and (child := self._screen(one)) is not None:
                chance = 0 if child in self._always_full else self._unscreened(child, one, keyword)
            if chance > to_beat:
                best = sorted([*best, (chance, one)], key=lambda pair: -pair[0])[:CONTRIBUTORS]
        return best, True


def _why(misread: Misread, link: Link) -> list[str]:
    """Returns a list of short phrases that explain a misread's probability to a user."""
    clue = misread.clue
    edits = [counting("{count} edit away", "{count} edits away", clue.edits)] * bool(clue.edits)
    times = counting(
        "read so {count} time in the index", "read so {count} times in the index", clue.of_reading
    )
    pieces = {2: message("read as two words"), 3: message("read as three words")}.get(
        len(misread.read), message("read as {number} words", number=len(misread.read))
    )
    reasons = {
        EXACT: [message("the same spelling")],
        NEAR: [*(edits or [message("a long s read as f")]), times],
        SPLIT: [pieces, *edits],
        JOINED: [message("run together with another word"), *edits, times],
    }[misread.kind]
    if clue.words > 1 and misread.read[1:]:
        reasons = [message("its spaces are misplaced"), *edits]
    if link.is_part:
        reasons.append(message("a part of a broken word"))
    if link.confidence < 1:
        return [*reasons, message("confidence {value}", value=float(f"{link.confidence:.2g}"))]
    return [*reasons, message("no confidence")]


def _misread(misreads: Misreads, misread: Misread, link: Link) -> dict[str, Any]:
    """Returns a dict that explains one misread: read, taken_for, probability, why and log_odds.

    The shares in `log_odds` add up to the log odds that the token's probability comes from.
    """
    inputs = alone(misread.clue, misreads.setting) | on_the_page(
        misread.kind, link.confidence, link.is_part
    )
    shares = {name: misreads.model.weights[name] * value for name, value in inputs.items() if value}
    reasons = _why(misread, link)
    if abs(rest := link.log_odds - sum(shares.values())) > 1e-9:
        # A phrase has judged it, or a reading that starts at the same token is likelier.
        shares["the words around it"] = rest
        reasons.append(message("judged with the words around it"))
    return {
        "read": " ".join(misread.read),
        "taken_for": " ".join(link.variant.wanted.tokens),
        "probability": link.chance,
        "why": sequence(", ", reasons),
        "log_odds": shares,
    }


def _contributor(hit: HitNode, chance: float, one: Occurrence) -> dict[str, Any]:
    lineage, highlighter = hit.lineage_of(one.holder), hit.search.highlighter
    words = (hit.stored(node) for node in hit.witnesses_of(one))
    stored = [word.stored or word.name.encode() for word in words]
    if hit.search.reading:
        stored = [unbroken(one.decode(errors="replace")).encode() for one in stored]
    text = " ".join(plain(excerpt(one, highlighter, 80)) for one in stored)
    found = hit.search.misreads
    misreads = [
        _misread(found, link.variant.misread, link)
        for link in one.links
        if found and link.variant.misread
    ]
    where = {"dewey": dewey(lineage[-1].code), "path": path_of(lineage)}
    return {"probability": chance, **where, "text": text} | (
        {"misreads": misreads} if misreads else {}
    )


def _relevance(hit: HitNode, probability: float, score: float) -> dict[str, Any]:
    relevance = hit.search.relevance
    assert relevance
    length, held = hit.shares(probability)
    for term, share in hit.shares_of_fields().items():
        count, in_text = held.get(term, (0.0, 0.0))
        held[term] = count + 1, in_text + damping(probability) * share
    shares = (held.get(term, (0.0, 0.0)) for term in relevance.terms)
    terms: list[dict[str, Any]] = [
        {"term": term.text, "share": share, "count": count, "idf": idf, "weight": weight}
        for (term, weight), idf, (count, share) in zip(
            relevance.weights.items(), relevance.idfs, shares, strict=True
        )
    ]
    terms.sort(key=lambda term: -term["share"])
    return {
        "score": score,
        "length": length,
        "mean_length": relevance.mean_length,
        "terms": terms,
    }


def _of_span(hit: HitNode, probability: float) -> dict[str, Any] | None:
    """Returns what the span of a hit's document has to do with the hit, or None if nothing.

    The rest of the explanation takes the year to be in the hit's likeliest case.
    """
    if hit.plan.years == ALL:
        return None
    span = hit.segment.documents[hit.lineage[0].ordinal].fields[YEAR]
    years = years_of_span(span) & hit.plan.years
    chance, part = years.bit_count() / years_of_span(span).bit_count(), hit.cases[0][1]
    return {
        "date": span,
        "years": [[run[0], run[-1]] for run in runs_of(years)],
        "probability": chance,
        "given": min(probability * part / chance, 1.0),
        "otherwise": probability * (1 - part),
    }


def explain(hit: HitNode, probability: float, score: float | None) -> dict[str, Any]:
    """Returns a dict of the factors and tables behind a hit's probability and score.

    Hit.explain describes its keys.
    """
    full = (1 << len(hit.keywords)) - 1
    held: dict[int, float] = defaultdict(float)
    contributed: dict[int, float] = defaultdict(float)
    unwanted, exists = hit.search.query.unwanted, _existence(hit, hit.node)
    of_span = _of_span(hit, probability)
    local = min((of_span["given"] if of_span else probability) / exists, 1.0)
    # Where its document's fields satisfy every keyword, only unwanted words can fail a hit.
    passing = hit.plan.passing(hit.node)
    unfiltered = min(local / passing, 1.0)
    table = {(0, False, False): unfiltered, (0, False, True): 1 - unfiltered}
    if hit.keywords:
        table = hit.plan.distribution(hit.node)
    for (bits, child_full, _), mass in table.items():
        held[full if child_full else bits] += mass
        contributed[bits] += mass
    contributions = _Contributions(hit)
    keywords = []
    each: Iterator[tuple[Keyword, Iterator[Occurrence]]]
    each = zip(hit.keywords, hit.occurrences(), strict=True)
    if hit.shown is not None and hit.search.options.any_word and hit.search.options.within:
        marked = zip(hit.marked, hit.marked_occurrences(), strict=True)
        each = (pair for pair in marked if pair[0].alternatives[0] in hit.search.typed)
    for at, (keyword, every) in enumerate(each):
        best, complete = contributions.likeliest(every, at if hit.keywords[1:] else 0)
        nodes = [_contributor(hit, chance, one) for chance, one in best]
        keywords.append({"keyword": keyword.text, "nodes": nodes, "complete": complete})
    told: dict[str, Any] = {
        "semantics": hit.search.options.semantics if hit.keywords else "within",
        "probability": probability,
        "existence": exists,
        "local": local,
        "distribution": _rows(hit, held),
        "contributing": _rows(hit, contributed),
        "contributors": keywords,
    }
    kept = {one.text for one in hit.keywords}
    dropped = (one for one in hit.search.keywords if one.text not in kept)
    if hit.search.reading:  # a reader has set the filters apart from the text
        dropped = (one for one in dropped if not one.filter)
    if satisfied := [one.text for one in dropped if one.filter not in hit.plan.filters]:
        told["by_document"] = satisfied
    if hit.plan.filters:
        told["filtered"] = {
            "filters": [one.text for one in hit.plan.filters],
            "probability": passing,
        }
    if of_span:
        told["span"] = of_span
    if unwanted:
        chance = sum(mass for (*_, has_it), mass in table.items() if has_it)
        told["unwanted"] = {"keyword": unwanted.text, "probability": chance}
    if hit.search.reading:
        told["loosened"] = hit.search.reading.is_loosened
    if score is not None:
        told["relevance"] = _relevance(hit, probability, score)
    return told
