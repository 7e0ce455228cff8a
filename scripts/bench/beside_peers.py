"""The benchmark of builds and new queries on XML, beside tantivy, FTS5 and BaseX."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..measuring import Cost, interleaved, megabytes_in, process_cost, table
from . import features, new_queries, peers
from .setting import Setting, index_cost

OURS = "PrELCA"
TITLES = {
    "dblp": "DBLP-shaped",
    "dense": "DBLP-shaped and mostly uncertain",
    "xmark": "XMark-shaped",
}


def _builds(setting: Setting, source: Path, shape: str, engines: list[str]) -> str:
    def build(engine: str) -> Cost:
        folder = setting.work / engine
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        if engine == OURS:
            return index_cost("build", source, "-o", folder / "index.fs")
        return process_cost(peers.build_command(engine, shape, source, folder))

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


def report(setting: Setting, kind: str) -> Iterator[str]:
    yield f"### {TITLES[kind]}, beside other engines"
    source, shape = setting.source(shape=kind), "xmark" if kind == "xmark" else "dblp"
    others = ["tantivy"] if kind == "dense" else [*peers.BUILDERS, *["BaseX"] * peers.has_basex()]
    yield _builds(setting, source, shape, [OURS, *others])
    indexes = setting.work / OURS / "index.fs", setting.work / "tantivy"
    yield from new_queries.report("New queries", shape, source, *indexes)
    if kind == "dblp":
        yield from features.report(*indexes)
