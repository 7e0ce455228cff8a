"""What a facet costs, beside the count alone, and what spans of years cost."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from prelca_engine import Index
from prelca_indexer import Document, build

from ..measuring import interleaved, table, warm_seconds
from .setting import Setting, search_cost, true_set, words_by_rank

RANKS = (1, 100, 5000)
HEADS = ["Hits", "Count, ms", "Facet ÷ count", "As a command, ms", "Facet ÷ count"]


def _row(location: Path, within: str, word: str, *flags: str, **options: Any) -> list[object]:
    """Returns a word's row: its hits, and the cost of a count and of a facet.

    Both times include the search for one hit, which a count starts from.
    """
    command = partial(search_cost, location, word, "--within", within, *flags)
    with Index(location) as index:
        search = partial(index.search, word, within=within, top=1, **options)
        calls = {"count": lambda: search().total, "facet": lambda: search().facet("year")}
        count, facet = warm_seconds(calls).values()
        total = search().total
    commands = {"count": partial(command, "--count"), "facet": partial(command, "--facet", "year")}
    first, second = (cost.seconds for cost in interleaved(commands, 5).values())
    return [total, 1000 * count, facet / count, 1000 * first, second / first]


def _wide_mux(folder: Path, count: int) -> list[object]:
    """Returns the row of one record whose MUX has this many years, half of them beside the word."""
    years = (f'<g p:prob="{1 / count}"><year>{n}</year>{"a" * (n % 2)}</g>' for n in range(count))
    text = f'<rec xmlns:p="urn:prelca:prxml"><p:mux>{"".join(years)}</p:mux></rec>'
    with Index(build(Document("wide", text), folder / "wide.fs", record="rec").index) as index:
        search = partial(index.search, "a", within="rec")
        calls: dict[str, Callable[[], object]] = {
            "facet": lambda: search().facet("year"),
            "order": partial(search, order="year:asc"),
        }
        return [count, *(1e6 * seconds / count for seconds in warm_seconds(calls, 3).values())]


def _dated(folder: Path, count: int, years: int, as_rows: bool) -> Path:
    """Returns an index of records, each dated by a span of some years, or else by one year."""
    starts = [1001 + 7 * n % 200 for n in range(count)]
    dates = ["/".join(map(str, sorted({start, start + years - 1}))) for start in starts]
    location = folder / f"spans-{years}-{as_rows}.fs"
    if as_rows:
        (path := folder / "rows.csv").write_text("t,date\n" + "".join(f"a,{d}\n" for d in dates))
        return Path(build((), location, metadata=path, all_rows=True).index)
    records = "".join(f"<record><t>a</t><date>{date}</date></record>" for date in dates)
    return Path(build(Document("all", f"<all>{records}</all>"), location).index)


def _span_costs(location: Path, count: int) -> list[float]:
    """Returns the µs a record of four searches. Each range is asked once."""
    with Index(location) as index:
        query, years = partial(index.query, within="record", top=1), itertools.count(1100)
        calls: dict[str, Callable[[], object]] = {
            "filter": lambda: query("a", filters=f"year<={next(years)}").total,
            "or": lambda: query(f"t OR year:[* TO {next(years)}]").total,
            "facet": lambda: query("a").facet("year"),
            "both": lambda: query("a", filters=f"year<={next(years)}").facet("year"),
        }
        return [1e6 * seconds / count for seconds in warm_seconds(calls, 3).values()]


def spans(setting: Setting) -> Iterator[str]:
    yield "### Spans"
    count = round(setting.megabytes * 500)
    rows = [
        [kind, years, *_span_costs(_dated(setting.work, count, years, kind != "Records"), count)]
        for kind, years in itertools.product(["Records", "Documents"], [1, 10, 1000])
    ]
    heads = ["Filter, count", "OR, count", "Facet", "Filter, facet"]
    yield table([f"µs for each of {count:,}", "Years in a span", *heads], rows)


def report(setting: Setting) -> Iterator[str]:
    yield "### Counts"
    location = setting.work / "records.fs"
    build(setting.source(), location)
    rows = [[word, *_row(location, "article", word)] for word in ("query", "probabilistic")]
    yield table(["Records, by their `year`", *HEADS], rows)
    rows = [_wide_mux(setting.work, round(setting.megabytes * times)) for times in (30, 300)]
    yield table(["Years in one MUX", "Facet, µs for each", "Order, µs for each"], rows)
    if setting.real is None:
        yield "The pages are left out: they are in the folder that `--real` names."
        return
    folder = true_set(setting.real, "polish", setting.work)
    build(folder / "ocr", location, metadata=folder / "catalogue.csv", jobs=2)
    by_rank = words_by_rank(Index(location))
    words = {rank: by_rank[rank] for rank in RANKS}
    rows = [[f"Word of rank {n:,}", *_row(location, "page", word)] for n, word in words.items()]
    misread = _row(location, "page", words[100], "--misreads", misreads=True)
    yield table(
        ["Pages, by their catalogue's year", *HEADS], [*rows, ["Rank 100, `--misreads`", *misread]]
    )
