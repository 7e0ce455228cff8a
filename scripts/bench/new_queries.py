"""Streams of queries that are each asked once, beside tantivy."""

import random
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from prelca_engine import Index

from ..measuring import seconds_of, table
from . import peers
from .setting import counts, top_ten

WARMING, MEASURED = 100, 300  # how many queries come before those that are timed, and those
SAMPLED = 5000  # the records from which the queries are taken
HEADS = ["Mean ms", "Median", "99th percentile", "tantivy's mean", "Total ÷ tantivy's"]

Words = Sequence[str]


class Kind(NamedTuple):
    """A kind of search: ours, the name of Tantivy's method, and how many words its queries have."""

    ours: Callable[[Index, Words], object]
    theirs: str = "top_ten"
    sizes: tuple[int, ...] = (1, 2, 3)
    is_phrase: bool = False
    timed: int = MEASURED


def _facets(index: Index, words: Words, **options: Any) -> object:
    return index.search(words, top=1, **options).facets(["year", "journal"])


def _in_years(index: Index, words: Words, **options: Any) -> object:
    found = index.query(f"{' '.join(words)} {peers.YEARS}", **options)
    return [(hit.dewey, hit.probability) for hit in found]


def _shown(index: Index, words: Words, **options: Any) -> object:
    found = index.search(words, top=peers.SHOWN, **options)
    return list(found.map(lambda hit: (hit.snippet, hit.heading)))


def kinds(shape: str) -> dict[str, Kind]:
    """Returns the kinds of search that are timed on a shape of data, by their labels."""
    within = "page" if shape == "alto" else peers.RECORDS[shape]
    records = partial(top_ten, within=within)
    common = {
        "Top 10 within records": Kind(records),
        "Top 10 ELCAs": Kind(top_ten),
        "By relevance": Kind(partial(records, order="relevance")),
        "A phrase": Kind(records, sizes=(2, 3), is_phrase=True),
        "With the count": Kind(partial(counts, within=within), "count"),
    }
    few = partial(Kind, sizes=(1,), timed=90)
    if shape == "alto":
        misread = partial(records, order="relevance", misreads=True)
        return common | {"Misreads by relevance, beside fuzzy": few(misread, "fuzzy")}
    common["Top 10 ELCAs, `--full-scan`"] = Kind(partial(top_ten, full_scan=True), timed=90)
    if shape == "xmark":
        return common
    return common | {
        "Facets by year and journal": few(partial(_facets, within=within), "facets"),
        "By year": few(partial(records, order="year:desc"), "newest"),
        "With a range of years": few(partial(_in_years, within=within), "in_years"),
        "1,000 hits with snippets and headings": few(partial(_shown, within=within), "snippets"),
    }


def sample(texts: Iterable[str]) -> list[list[str]]:
    """Returns the words of SAMPLED random texts, which are the same on every run."""
    kept, dice = list[str](), random.Random(1)
    for seen, text in enumerate(texts):
        if seen < SAMPLED:
            kept.append(text)
        elif (place := dice.randrange(seen + 1)) < SAMPLED:
            kept[place] = text
    return [words for text in kept if (words := re.findall(r"[^\W_]+", text.lower()))[2:]]


def stream(records: list[list[str]], kind: Kind) -> list[Words]:
    """Returns different queries, each of some neighbouring words of a random record."""
    queries, dice = dict[Words, None](), random.Random(2)
    for _ in range(100 * MEASURED):
        words, size = dice.choice(records), dice.choice(kind.sizes)
        start = dice.randrange(len(words) - size + 1)
        query = tuple(words[start : start + size])
        queries[(" ".join(query),) if kind.is_phrase else query] = None
        if len(queries) == WARMING + kind.timed:
            break
    return list(queries)


def _row(ours: Path, theirs: Path, records: list[list[str]], kind: Kind) -> list[float]:
    """Returns a kind's cells under HEADS. Both engines are opened anew, and take turns."""
    with Index(ours) as index:
        engines = partial(kind.ours, index), getattr(peers.Tantivy(theirs), kind.theirs)
        seconds = [
            [seconds_of(partial(engine, words)) for engine in engines]
            for words in stream(records, kind)
        ]
    own, other = ([1000 * one for one in column] for column in zip(*seconds[WARMING:], strict=True))
    spread = statistics.median(own), statistics.quantiles(own, n=100, method="inclusive")[-1]
    return [statistics.mean(own), *spread, statistics.mean(other), sum(own) / sum(other)]


def report(title: str, shape: str, source: Path, ours: Path, theirs: Path) -> Iterator[str]:
    """Yields the table of a source's new queries, given our index of it and tantivy's."""
    records = sample(peers.texts(str(source), shape))
    rows = ([label, *_row(ours, theirs, records, kind)] for label, kind in kinds(shape).items())
    yield table([title, *HEADS], rows)
