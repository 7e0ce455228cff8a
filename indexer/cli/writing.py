"""The commands that write an index, a p-document or a misread model."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

import click

import prelca_indexer as api
from prelca_engine import printable
from prelca_engine.cli.conventions import say, write

from .reading import index_argument
from .words import counted, dialects, example, size

MEMORY = inspect.signature(api.build).parameters["memory"].default

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _together(*options: Decorator) -> Decorator:
    """Combines click options into one decorator, which keeps their order in the help."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


text_options = _together(
    click.option("--encoding", metavar="NAME", help="The files' encoding, such as latin-1."),
    click.option("--dtd", metavar="FILE", help="A DTD that declares their entities."),
    click.option("--root", metavar="NAME", help="Put records that have no root under this one."),
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Write shards on this Dask cluster."
)
wait_option = click.option(
    "--wait",
    default=0.0,
    metavar="SECONDS",
    help="Wait this long for another writer.  [default: 0]",
)
memory_option = click.option(
    "--memory",
    type=float,
    default=MEMORY,
    metavar="MB",
    help=f"Memory for postings; the rest spill to disk.  [default: {MEMORY}]",
)
source_options = _together(
    click.option("--dialect", type=click.Choice(api.DIALECTS), help="[default: detected]"),
    click.option(
        "--inline",
        metavar="NAMES",
        multiple=True,
        help="Tags that do not break text, such as i,sub,sup.",
    ),
    click.option(
        "--keep-attributes",
        metavar="NAME",
        multiple=True,
        help="In TEI, index this attribute of markup that vanishes, such as lemma.",
    ),
    click.option(
        "--record",
        metavar="NAME",
        multiple=True,
        help="The elements that are records, such as article.  [default: picked]",
    ),
    click.option("--typed", is_flag=True, help="Plain text and PDFs are no OCR output."),
    click.option("--articles", is_flag=True, help="Read METS issues by their articles."),
    click.option(
        "--probability", metavar="KEY", help="In JSON or a table, the key or column that has it."
    ),
    click.option(
        "--rivals",
        metavar="KEY",
        multiple=True,
        help="In JSON, a list whose members exclude each other.",
    ),
    click.option(
        "--ocr", metavar="LANGUAGE", help="Read scans with Tesseract, as in --ocr eng or deu+fra."
    ),
    click.option(
        "--metadata", metavar="FILE", help="A catalogue of the documents, in CSV or XLSX."
    ),
    click.option(
        "--split",
        multiple=True,
        metavar="NAME",
        help="A column whose cells have several values, between ; or |.",
    ),
    click.option("--all-rows", is_flag=True, help="A row that names no document is a record."),
    text_options,
    memory_option,
    click.option("-j", "--jobs", type=int, metavar="N", help="Parse files in N processes."),
    click.option("--skip-bad", is_flag=True, help="Go on past bad files, and list them."),
)


def _indexed(report: api.Report) -> str:
    return (
        f"{counted(report.documents, 'document')} ({dialects(report.dialects)}), "
        f"{size(report.source_bytes)}, {counted(report.nodes, 'node')} "
        f"({report.distributional:,} IND or MUX)"
    )


def _finish(report: api.Report, totals: str) -> None:
    """Prints a report's skipped files and warnings, and then one line with `totals`."""
    for message in report.skipped.values():
        say(f"prelca-index: skipped {message}")
    for warning in report.warnings:
        say(f"prelca-index: warning: {warning}")
    skipped = f", {len(report.skipped):,} skipped" if report.skipped else ""
    write([printable(f"{report.index}: {totals}{skipped}, {report.seconds:.1f} s"), "\n"])


@click.command(epilog=example("build dblp.prxml", "build scans/ -o archive.fs -j 4"))
@click.argument("sources", nargs=-1, metavar="SOURCE...")
@click.option("-o", "--output", metavar="INDEX", help="[default: beside the file, as NAME.fs]")
@source_options
@click.option("--shards", type=int, metavar="N", help="Build a folder of N indexes at once.")
@scheduler_option
def build(sources: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Index files and folders; - is standard input."""
    if not (sources or options["all_rows"]):
        raise click.UsageError("Missing argument 'SOURCE...'.")
    report = api.build(sources, output, progress=sys.stderr.isatty(), **options)
    _finish(report, _indexed(report))


@click.command(epilog=example("add archive.fs scans/1921/"))
@click.argument("index")
@click.argument("sources", nargs=-1, metavar="SOURCE...")
@source_options
@click.option(
    "--no-inherit",
    "inherit",
    flag_value=False,
    default=True,
    help="Do not read files with the options that the index was built with.",
)
@scheduler_option
@wait_option
def add(index: str, sources: tuple[str, ...], **options: Any) -> None:
    """Add new files to an index, and replace changed ones."""
    if not sources and options["metadata"] is None:
        raise click.UsageError("Missing argument 'SOURCE...'. Name files, or --metadata.")
    report = api.add(index, sources, progress=sys.stderr.isatty(), **options)
    new = report.documents - report.replaced
    counts = f"{new:,} added, {report.replaced:,} replaced, {report.unchanged:,} unchanged"
    if report.removed:
        counts += f", {report.removed:,} removed"
    _finish(report, f"{counts} ({dialects(report.dialects)})" if report.documents else counts)


@click.command(epilog=example("remove archive.fs scans/1921/page-7.xml"))
@click.argument("index")
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@scheduler_option
@wait_option
def remove(index: str, sources: tuple[str, ...], **options: Any) -> None:
    """Take files or whole folders out of an index."""
    report = api.remove(index, sources, **options)
    _finish(report, f"{counted(report.removed, 'document')} removed")


@click.command(epilog=example("compact archive.fs"))
@index_argument
@memory_option
@click.option("-j", "--jobs", type=int, metavar="N", help="Write shards in N processes.")
@scheduler_option
@wait_option
def compact(index: str, **options: Any) -> None:
    """Rewrite an index without what was removed or replaced."""
    report = api.compact(index, progress=sys.stderr.isatty(), **options)
    _finish(report, _indexed(report))


@click.command(epilog=example("probabilize dblp.xml -o dblp.prxml --seed 1"))
@click.argument("source")
@click.option("-o", "--output", required=True, metavar="FILE", help="The p-document to write.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same bytes.")
@click.option("--ind", default=0.15, show_default=True, help="The share of IND nodes.")
@click.option("--mux", default=0.15, show_default=True, help="The share of MUX nodes.")
@text_options
def probabilize(source: str, output: str, **options: Any) -> None:
    """Turn any XML into a random p-document, as the paper does."""
    counts = api.probabilize(source, output, progress=sys.stderr.isatty(), **options)
    total = sum(counts.values())
    shares = f"{counts['ind'] / total:.1%} IND, {counts['mux'] / total:.1%} MUX"
    write([printable(f"{output}: {counted(total, 'element')}, {shares}"), "\n"])


@click.command(epilog=example("fit pages/ocr pages/truth -o misreads.json"))
@click.argument("folders", nargs=-1, required=True, metavar="OCR TRUTH [OCR TRUTH]...")
@click.option("-o", "--output", required=True, metavar="FILE", help="The model to write.")
def fit(folders: tuple[str, ...], output: str) -> None:
    """Fit the misread model to your own pages and their true text."""
    if len(folders) % 2:
        raise click.UsageError(
            "Give a folder of OCR output and then one of its true text, in pairs."
        )
    pairs = zip(folders[::2], folders[1::2], strict=True)
    found = api.fit(pairs, output, progress=sys.stderr.isatty())
    for warning in found["warnings"]:
        say(f"prelca-index: warning: {warning}")
    lines = [
        f"{output}: fitted to {counted(found['pages'], 'page')}. Use it with --misread-model.",
        "Average precision (middle gap), on queries that were held out:",
        f"{'':9}{'plain':8}{'built in':15}fitted",
    ]
    for kind in ("words", "phrases"):
        plain, *others = found[kind].values()
        cells = [f"{one['average_precision']:.3f} ({one['middle_gap']:.2f})" for one in others]
        lines.append(f"{kind:9}{plain['average_precision']:<8.3f}{'   '.join(cells)}")
    write(printable(line) + "\n" for line in lines)


COMMANDS = [build, add, remove, compact, probabilize, fit]
