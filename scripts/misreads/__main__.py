"""python -m scripts.misreads FOLDER: fits the built-in model, and measures it on unseen sets."""

import re
import tempfile
from collections import Counter
from pathlib import Path
from statistics import mean

import click

from prelca_engine import Index
from prelca_engine.fitting.examples import examples
from prelca_engine.fitting.quality import Outcome, measure, searching
from prelca_engine.fitting.regression import Sample, fit
from prelca_engine.fitting.truth import Collection
from prelca_engine.search.misreads.model import BUILT_IN
from prelca_indexer import build

from ..measuring import table
from .retrieval import tantivy_engine
from .sets import first, indexed, samples, sets, worn

WORDS, PAIRS, PHRASES = 2400, 1200, 600  # the queries of each sample that are fitted to
MEASURED = 3000  # the queries of each kind that the model is measured with
# Numbers of Polish pages, of which every second one is indexed. Last, the whole set is indexed.
SIZES = (100, 1000, 14_181)
MANY_PAGES = 2000  # a sample with more indexed pages gives a quarter of the queries

Outcomes = dict[str, dict[str, Outcome]]  # kind of query -> engine -> outcome


def _sample(collection: Collection, share: float) -> Sample:
    queries, part = collection.queries, 4 if collection.index.document_count > MANY_PAGES else 1
    phrases = queries.pairs(PAIRS // part) + queries.phrases(PHRASES // part)
    return Sample(
        examples(collection, queries.words(WORDS // part)), examples(collection, phrases), share
    )


def _outcomes(collection: Collection, model: Path, with_peers: bool = False) -> Outcomes:
    index = Index(collection.index.info()["index"], misread_model=model)
    most = MEASURED // (2 if collection.index.document_count > MANY_PAGES else 1)
    words, pairs = collection.queries.words(most), collection.queries.pairs(most)
    engines = {"plain": searching(index, False), "misreads": searching(index, True)}
    peers = {"exact": False, "fuzzy": True} if with_peers else {}
    of_words = engines | {name: tantivy_engine(collection, fuzzy) for name, fuzzy in peers.items()}
    return {
        "Words": {name: measure(collection, words, one) for name, one in of_words.items()},
        "Phrases": {name: measure(collection, pairs, one) for name, one in engines.items()},
    }


def _tables(head: str, outcomes: dict[str, Outcomes], with_mean: bool) -> str:
    parts = []
    for kind in ("Words", "Phrases"):
        rows: dict[str, list[float]] = {}
        for name, both in outcomes.items():
            found = both[kind]
            ours, heads = found["misreads"], ["Plain", "`--misreads`"]
            rows[name] = [found["plain"].average_precision, ours.average_precision]
            if "exact" in found:
                heads += ["tantivy", "Its fuzzy"]
                rows[name] += [found[peer].average_precision for peer in ("exact", "fuzzy")]
            rows[name] += [*ours.at(0.5), ours.log_loss, ours.middle_gap, ours.in_the_middle]
        if with_mean:
            rows["Mean"] = list(map(mean, zip(*rows.values(), strict=True)))
        lines = (
            [name, *(f"{x:.3f}" for x in row[:-2]), f"{row[-2]:.2f} ({row[-1]:,.0f})"]
            for name, row in rows.items()
        )
        heads += ["Found at 0.5", "Right at 0.5", "Log loss", "Middle gap (hits)"]
        parts.append(table([f"{kind}{head}", *heads], lines))
    return "\n".join(parts)


@click.command()
@click.argument("real", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--write", is_flag=True, help="Replace the built-in model by the fit to all sets.")
@click.option("--plot", type=click.Path(path_type=Path), help="A PNG file for the calibration.")
def main(real: Path, write: bool, plot: Path | None) -> None:
    """Fits the misread model to the sets in the folder REAL, and measures it on unseen sets.

    docs/benchmarks.md says what the folder holds.
    """
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        every = list(sets(real, work))
        parts = [(one, name, pages) for one in every for name, pages in samples(one, work).items()]
        collections = {name: (one.source, indexed(pages, work)) for one, name, pages in parts}
        counts = Counter(source for source, _ in collections.values())
        fitted_to = [
            (source, _sample(one, 1 if counts[source] == 1 else 0.5))
            for source, one in collections.values()
        ]
        models = {}
        for left_out in ("", *counts):
            models[left_out] = work / f"without {left_out}.json"
            model = fit([sample for source, sample in fitted_to if source != left_out])
            models[left_out].write_text(model.as_json(), encoding="utf-8")
            if write and not left_out:
                Path(BUILT_IN).write_text(model.as_json(), encoding="utf-8")
        shown = {name: pair for name, pair in collections.items() if not re.search(r"\d", name)}
        unseen = worn(real, work)
        shown[unseen.name] = "", indexed(unseen.pages, work)
        outcomes = {
            name: _outcomes(one, models[source], True) for name, (source, one) in shown.items()
        }
        print(_tables("", outcomes, True), flush=True)
        polish, by_size = every[-1].pages, {}
        for size in SIZES:
            one = indexed(first(polish, size, min(2000, len(polish) - size)), work)
            by_size[f"{one.index.document_count:,}"] = _outcomes(one, models["polish"])
        whole = Collection(Index(build(list(polish), work / "all.fs").index), polish, one.queries)
        by_size[f"{len(polish):,}"] = _outcomes(whole, models["polish"])
        print(_tables(", by Polish pages indexed", by_size, False))
    if plot:
        from .plots import draw

        kinds = ("Words", "Phrases")
        draw(
            {kind: {n: both[kind]["misreads"] for n, both in outcomes.items()} for kind in kinds},
            plot,
        )


if __name__ == "__main__":
    main()
