"""`make bench`: measures PrELCA beside other engines, at scale, and on each storage.

It prints Markdown.
"""

import compileall
import tempfile
from pathlib import Path

import click

import prelca_engine
import prelca_indexer

from ..measuring import machine
from . import (
    beside_peers,
    changes,
    collections,
    conditions,
    counts,
    images,
    refreshing,
    relevance,
    research,
    scale,
    scans,
    search_page,
    sentences,
    serving,
    shards,
    sources,
    typeset,
)
from .setting import Setting

PARTS = {
    "dblp": lambda setting: beside_peers.report(setting, "dblp"),
    "dense": lambda setting: beside_peers.report(setting, "dense"),
    "xmark": lambda setting: beside_peers.report(setting, "xmark"),
    "scale": scale.report,
    "files": collections.many_files,
    "sources": sources.report,
    "records": sources.records,
    "typeset": typeset.report,
    "adds": changes.report,
    "storages": collections.storages,
    "pages": scans.generated,
    "polish": scans.polish,
    "misreads": scans.misreads,
    "relevance": relevance.report,
    "sentences": sentences.report,
    "counts": counts.report,
    "spans": counts.spans,
    "conditions": conditions.report,
    "research": research.report,
    "shards": shards.beside_one,
    "serve": serving.report,
    "refresh": refreshing.report,
    "page": search_page.report,
    "images": images.report,
}
LARGE = {"huge": scale.huge, "archive": shards.archive}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice([*PARTS, *LARGE]))
@click.option("--data", default="build/data", show_default=True, help="Keeps generated sources.")
@click.option("--megabytes", default=100.0, show_default=True, help="The base size.")
@click.option("--rounds", default=5, show_default=True, help="Of each build at the base size.")
@click.option(
    "--real",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of real collections, for the parts that need them.",
)
def main(
    parts: tuple[str, ...], data: str, megabytes: float, rounds: int, real: Path | None
) -> None:
    """Runs these parts, or all but `huge` and `archive`, which take gigabytes."""
    Path(data).mkdir(parents=True, exist_ok=True)
    # As pip does on install. A checkout may have no bytecode, and would compile at each start.
    for package in (prelca_engine, prelca_indexer):
        compileall.compile_dir(package.__path__[0], quiet=1)
    print(f"Measured on {machine()}.\n", flush=True)
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory(dir=data) as work:
            setting = Setting(Path(data).resolve(), Path(work).resolve(), megabytes, rounds, real)
            for piece in {**PARTS, **LARGE}[part](setting):
                print(piece.rstrip(), end="\n\n", flush=True)


main()
