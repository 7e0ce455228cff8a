"""The benchmark of builds and warm queries, beside tantivy, FTS5 and BaseX."""

import shutil
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

from datasets.queries import QUERIES
from prelca_engine import Index

from ..measuring import Cost, figure, interleaved, megabytes_in, process_cost, table, warm_seconds
from . import features, new_queries, peers
from .setting import Setting, index_cost, top_ten

OURS = "PrELCA"
ELEMENTS = {"dblp": "author", "xmark": "text"}


def _builds(setting: Setting, shape: str) -> str:
    source = setting.source(shape=shape)

    def build(engine: str) -> Cost:
        folder = setting.work / engine
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        if engine == OURS:
            return index_cost("build", source, "-o", folder / "index.fs")
        return process_cost(peers.build_command(engine, shape, source, folder))

    engines = [OURS, *peers.BUILDERS]
    if peers.has_basex():
        engines.append("BaseX")
    costs = interleaved({engine: partial(build, engine) for engine in engines}, setting.rounds)
    size = megabytes_in(source)
    return table(
        [f"Build of {size:.0f} MB", "Seconds", "PrELCA ÷ this", "Peak MB", "Index ÷ source"],
        (
            [
                engine,
                cost.seconds,
                costs[OURS].seconds / cost.seconds,
                cost.megabytes,
                megabytes_in(setting.work / engine) / size or "",
            ]
            for engine, cost in costs.items()
        ),
    )


def _queries(setting: Setting, shape: str) -> Iterator[str]:
    index = Index(setting.work / OURS / "index.fs")
    engines: dict[str, peers.Searcher] = {
        OURS: partial(top_ten, index),
        "`--full-scan`": partial(top_ten, index, full_scan=True),
        "tantivy": peers.Tantivy(setting.work / "tantivy").top_ten,
        "FTS5": peers.open_fts5(setting.work / "FTS5"),
    }
    common, rare = peers.common_and_rare_words(setting.work / "FTS5")
    others = {
        "The commonest word": common[:1],
        "Two commonest": common[:2],
        "12 commonest": common[:12],
        "An element's name": [ELEMENTS[shape]],
        **({"`doi org`": ["doi", "org"], "`of the`": ["of", "the"]} if shape == "dblp" else {}),
        "Rare and commonest": [rare, common[0]],
    }
    times: dict[str, dict[str, float]] = {}
    for name, keywords in {**QUERIES[shape], **others}.items():
        calls = {engine: partial(search, keywords) for engine, search in engines.items()}
        if keywords == [ELEMENTS[shape]]:  # the peers index no names, and get a word as common
            calls |= {peer: partial(engines[peer], common[:1]) for peer in ("tantivy", "FTS5")}
        times[name] = warm_seconds(calls, 9 if len(keywords) < 12 else 3)
        if peers.has_basex() and name in QUERIES[shape]:
            times[name]["BaseX"] = peers.basex_seconds(setting.work / "BaseX", shape, keywords)
    heads = list(next(iter(times.values())))
    mean = {head: geometric_mean(times[name][head] for name in QUERIES[shape]) for head in heads}
    rows = {name: times[name] for name in QUERIES[shape]} | {"Geometric mean": mean} | times

    def cell(row: dict[str, float], head: str) -> str:
        ratio = "" if head == OURS else f" ({figure(row.get(head, 0) / row[OURS])}×)"
        return figure(1000 * row[head]) + ratio if head in row else ""

    yield table(
        ["Warm top 10, ms (÷ PrELCA)", *heads],
        ([name, *(cell(row, head) for head in heads)] for name, row in rows.items()),
    )
    yield f"The commonest words are {', '.join(common[:12])}. The rare one is {rare}."


def report(setting: Setting, shape: str) -> Iterator[str]:
    yield f"### {'DBLP' if shape == 'dblp' else 'XMark'}-shaped, beside other engines"
    yield _builds(setting, shape)
    if shape == "dblp":
        indexes = setting.work / OURS / "index.fs", setting.work / "tantivy"
        yield from new_queries.report("New queries", shape, setting.source(), *indexes)
    yield from _queries(setting, shape)
    if shape == "dblp":
        yield from features.report(setting.work / OURS / "index.fs", setting.work / "tantivy")
