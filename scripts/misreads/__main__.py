"""python -m scripts.misreads fit|measure OCR TRUTH [OCR TRUTH ...]"""

import itertools
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

from ..measuring import table
from .fitting import examples, fit, weighted
from .retrieval import Outcome, measure, prelca, tantivy_engine
from .truth import collection

# Indexes of several sizes, so that the weights lean on none.
SAMPLES = (slice(0, None, 2), slice(1, None, 2), slice(3, None, 10))
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)

Pairs = list[tuple[Path, Path]]


def _pairs(folders: tuple[Path, ...]) -> Pairs:
    if not folders or len(folders) % 2:
        raise click.UsageError(
            "Give a folder of OCR output and then one of its true text, in pairs."
        )
    return list(zip(folders[::2], folders[1::2], strict=True))


def fitted(pairs: Pairs, work: Path) -> dict[str, float]:
    each = (collection(*pair, work, pages) for pair in pairs for pages in SAMPLES)
    return fit(itertools.chain.from_iterable(map(examples, each)))


@click.group()
def main() -> None:
    """A page's files have the same name up to the first dot."""


@main.command("fit")
@click.argument("folders", nargs=-1, type=FOLDER)
def print_weights(folders: tuple[Path, ...]) -> None:
    """Prints WEIGHTS for prelca_engine/search/ocr/misread_model.py."""
    with tempfile.TemporaryDirectory() as work:
        print(json.dumps(fitted(_pairs(folders), Path(work)), indent=4, ensure_ascii=False))


def _outcomes(pairs: Pairs, unseen: Pairs, work: Path) -> Iterator[tuple[str, dict[str, Outcome]]]:
    for pair in pairs + unseen:
        half, few = collection(*pair, work), collection(*pair, work, slice(0, 20, 2))
        found = {
            "tantivy, exact": measure(half, tantivy_engine(half, False)),
            "tantivy, fuzzy": measure(half, tantivy_engine(half, True)),
            "PrELCA": measure(half, prelca(half, False)),
        }
        with weighted(fitted([other for other in pairs if other[1] != pair[1]], work)):
            found["`--misreads`"] = measure(half, prelca(half, True))
            found["The same, of 10 pages"] = measure(few, prelca(few, True))
        yield half.name, found


@main.command("measure")
@click.argument("folders", nargs=-1, type=FOLDER)
@click.option("--unseen", nargs=2, multiple=True, type=FOLDER, help="A pair that is not fitted to.")
@click.option("--plot", type=click.Path(path_type=Path), help="A PNG file for the curves.")
def print_table(folders: tuple[Path, ...], unseen: Pairs, plot: Path | None) -> None:
    """Searches each collection with the model fitted to those of other true text."""
    if len({truth for _, truth in _pairs(folders)}) < 2:
        raise click.UsageError("Give at least two collections.")
    with tempfile.TemporaryDirectory() as work:
        outcomes = dict(_outcomes(_pairs(folders), list(unseen), Path(work)))

    def cell(engine: str, outcome: Outcome) -> str:
        error = "" if "tantivy" in engine else f" ({outcome.calibration_error:.3f})"
        return f"{outcome.average_precision:.4f}{error}"

    engines = next(iter(outcomes.values()))
    rows = ([name, *(cell(name, found[name]) for found in outcomes.values())] for name in engines)
    print(table(["Average precision (calibration error)", *outcomes], rows))
    if plot:
        from .plots import draw

        draw(outcomes, plot)


if __name__ == "__main__":
    main()
