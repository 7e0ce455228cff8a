"""The benchmarks of larger documents, and of searches as whole processes."""

import re
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from datasets.queries import QUERIES
from prelca_engine import Index

from .. import servers
from ..corpora import p_document
from ..measuring import Cost, interleaved, megabytes_in, process_cost, resident_megabytes, table
from .peers import RECORDS
from .setting import Setting, index_cost, search_cost

BASELINE = "`import click, ZODB, BTrees`"
EVERYWHERE = "author"  # an element's name, and so a keyword of millions of nodes
PLAIN, SENTENCE = "probabilistic query", "probabilistic query for the stream"
SCREENS = ("/", f"/?q={PLAIN}", f"/?q={SENTENCE}", "/?q=data", "/?q=of the", "/browse")


def _builds(setting: Setting, sizes: list[int], rounds: int) -> tuple[dict[str, Path], str]:
    sources = {f"{megabytes_in(path):,.0f} MB": path for path in map(setting.source, sizes)}
    indexes = {name: setting.work / f"{path.stem}.fs" for name, path in sources.items()}
    costs = interleaved(
        {
            name: partial(index_cost, "build", sources[name], "-o", indexes[name])
            for name in sources
        },
        rounds,
    )
    first = next(iter(costs.values())).seconds
    return indexes, table(
        ["Build", "Seconds", "÷ the first", "Peak MB", "Index ÷ source"],
        (
            [name, s, s / first, peak, megabytes_in(indexes[name]) / megabytes_in(sources[name])]
            for name, (s, peak) in costs.items()
        ),
    )


def _imports(indexes: dict[str, Path]) -> str:
    runs = {BASELINE: partial(process_cost, [sys.executable, "-c", BASELINE.strip("`")])}
    for size, index in indexes.items():
        for name, keywords in QUERIES["dblp"].items():
            runs[f"{name}, {size}"] = partial(search_cost, index, *keywords)
    return _beside_the_first("`prelca-search` as a process", interleaved(runs, 9))


def _beside_the_first(title: str, costs: dict[str, Cost]) -> str:
    base = next(iter(costs.values())).seconds
    return table(
        [title, "Seconds", "÷ the first", "Peak MB"],
        ([name, seconds, seconds / base, peak] for name, (seconds, peak) in costs.items()),
    )


def _commands(size: str, index: Path) -> Iterator[str]:
    """Yields the tables of the commands and the screens that read much, beside a plain search."""
    within = [part for name in RECORDS["dblp"] for part in ("--within", name)]
    commands = {
        f"`{PLAIN}`": PLAIN.split(),
        f'`--any "{SENTENCE}"`': ["--any", SENTENCE],
        "The same within records": [*within, "--any", SENTENCE],
        f"`{PLAIN} --facet year`": [*within, *PLAIN.split(), "--facet", "year"],
        "`data --facet year`": [*within, "data", "--facet", "year"],
    }
    costs = interleaved(
        {name: partial(search_cost, index, *own) for name, own in commands.items()}, 3
    )
    yield _beside_the_first(f"A command, at {size}", costs)
    plain, rows = costs[f"`{PLAIN}`"].seconds, []
    for route in SCREENS:
        with servers.prelca_serve(index) as server:  # a new one, which has nothing in its cache
            began = time.perf_counter()
            with build_opener(ProxyHandler({})).open(
                server.address + route.replace(" ", "+")
            ) as reply:
                left_out = re.search(
                    r"too many hits to count them( by: [^.]*)?", reply.read().decode()
                )
            seconds = time.perf_counter() - began
            peak = resident_megabytes(server.process.pid, True)
            rows.append(
                [
                    f"`{route}`",
                    seconds,
                    seconds / plain,
                    peak,
                    left_out[1] or "all" if left_out else "",
                ]
            )
    yield table(
        [
            f"A new server's first screen, at {size}",
            "Seconds",
            "÷ the plain command",
            "Peak MB",
            "Not counted",
        ],
        rows,
    )


def _once(setting: Setting, size: str, index: Path) -> str:
    hits = len(Index(index).search(EVERYWHERE, top=None))
    everything = ["--all", "--format", "jsonl", EVERYWHERE]
    runs = {
        f"`--all --format jsonl`, {hits:,} hits": search_cost(index, *everything),
        "`--show --explain` of the root": search_cost(
            index, "--within", "dblp", "--show", "--explain", *QUERIES["dblp"]["D4"]
        ),
        "`add` of 1 MB": index_cost("add", index, p_document(setting.data, "dblp", 1)),
    }
    return table([f"Once, at {size}", "Seconds", "Peak MB"], ([n, *c] for n, c in runs.items()))


def report(setting: Setting) -> Iterator[str]:
    yield "### At ten times the size"
    indexes, builds = _builds(setting, [1, 10], min(setting.rounds, 3))
    yield builds
    yield _imports(indexes)
    size, index = indexes.popitem()
    yield from _commands(size, index)
    yield _once(setting, size, index)


def huge(setting: Setting) -> Iterator[str]:
    yield "### At the size of today's DBLP"
    indexes, builds = _builds(setting, [1, 40], 1)
    yield builds
    size, index = indexes.popitem()
    yield _imports({size: index})
    yield from _commands(size, index)
