"""The command prelca-search, which searches an index and prints the hits or their counts."""

import inspect
import io
import os
import re
import shutil
import sys
from collections.abc import Iterator
from typing import Any

import click
from click.core import ParameterSource

from .. import Hit, Index, Results
from .conventions import INDEX_VARIABLE, NO_HITS, SETTINGS, run, say, version_option, write
from .table import Layout, table

USUAL_TOP = 10
EXAMPLES = """\b
Examples:
  prelca-search --index dblp.fs probabilistic query
  prelca-search -i dblp.fs --ask "How is uncertain XML searched?"
  prelca-search -i dblp.fs --within article --show 'probab*' 'colour|color'
  prelca-search -i dblp.fs --within article -q 'title:(xml OR json) NOT author:smith'
  prelca-search -i dblp.fs --within article xml --facet year --order year:asc
  prelca-search -i xmark.fs "United States" graduate --semantics slca --top 20

The exit status is 0 with hits, 1 with none, and 2 after an error."""


def _layout(context: int | None, explain: bool, fields: tuple[str, ...]) -> Layout:
    terminal = sys.stdout.isatty()
    color = terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    width = shutil.get_terminal_size().columns if terminal else 160
    return Layout(width, color, context, explain, tuple(dict.fromkeys(fields)))


def _as_data(results: Results, output: str, layout: Layout) -> Iterator[str]:
    """Returns an iterator over the hits' text as CSV, JSON or JSON Lines, as `output` says."""
    from . import formats

    def record(hit: Hit) -> dict[str, Any]:
        fields = hit.as_dict()
        if layout.context is not None:
            fields["xml"] = hit.xml(layout.context)
        if layout.explain:
            fields["explanation"] = hit.explain()
        return fields

    records = results.map(record)
    if output == "csv":
        return formats.csv_rows(records, results.fields, layout.fields)
    return formats.json_array(records) if output == "json" else formats.json_lines(records)


def _counts(
    results: Results, output: str, layout: Layout, given: dict[str, Any]
) -> tuple[list[str], list[str]]:
    """Returns (lines to write, the facets' notes) for --count and --facet.

    `given` has the command's options. Here --top and --all apply to a facet's rows.
    """
    from . import counts

    top = {"top": given["top"]} if given["top"] or given["every"] else {}
    facets = results.facets(given["facets"], **top)
    notes = [
        f"{note} --all lists them." if one.left_out else note
        for one in facets
        for note in one.notes
    ]
    notes += [
        f"The shares are left out, since {one.name} has very many values. Their sizes are the "
        f"expected counts of: -q '*:*' --facet {one.name}"
        for one in facets
        if one and not one.has_quick_sizes
    ]
    if output != "table":
        return list(counts.as_data(results, facets, output)), notes
    count, bars = given["count"], sys.stdout.isatty()
    return list(counts.as_table(results, count, facets, given["order"], layout.width, bars)), notes


class _Command(click.Command):
    """A command whose --ask takes a text that starts with a hyphen too, unless it is an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        names = {name for one in self.get_params(ctx) for name in (*one.opts, *one.secondary_opts)}
        at = args.index("--ask") + 1 if "--ask" in args[:-1] else 0
        if at and args[at].partition("=")[0] not in {*names, "--"}:
            args[at - 1 : at + 1] = [f"--ask= {args[at]}"]  # the space hides a hyphen from click
        return super().parse_args(ctx, args)


def _results(index: Index, keywords: tuple[str, ...], given: dict[str, Any]) -> Results:
    """Runs the search that the arguments ask for. `given` has the command's options."""
    taken, context = inspect.signature(index.ask).parameters, click.get_current_context()
    options = {
        name: value
        for name, value in given.items()
        if name in taken and context.get_parameter_source(name) != ParameterSource.DEFAULT
    }
    if given["misread_model"] is not None:
        options.setdefault("misreads", True)
    options["top"] = None if given["every"] else given["top"] or USUAL_TOP
    if given["count"] or given["facets"]:  # one hit is enough for the notes
        is_sound = re.fullmatch(r"relevance|.+:(asc|desc)|", given["order"] or "")
        options |= {"top": 1, "offset": 0, "order": "probability" if is_sound else given["order"]}
    if given["ask"] is not None:
        return index.ask(" ".join([given["ask"], *keywords]), **options)
    if given["query"] is not None:
        return index.query(given["query"], **options)
    return index.search(keywords, **options)


@click.command(cls=_Command, context_settings=SETTINGS, epilog=EXAMPLES)
@click.argument("keywords", nargs=-1, metavar="KEYWORD...")
@click.option(
    "-i", "--index", envvar=INDEX_VARIABLE, metavar="INDEX", help=f"[default: ${INDEX_VARIABLE}]"
)
@click.option("-q", "--query", metavar="TEXT", help="Search with OR, NOT, field:, wom?n and word~.")
@click.option(
    "--ask", is_flag=False, flag_value="", metavar="TEXT", help="Search as the search page does."
)
@click.option("--all-words", is_flag=True, help="With --ask, never ask for fewer words.")
@click.option(
    "--any", "any_word", is_flag=True, help="Any word of pasted text, the best hits first."
)
@click.option(
    "--semantics",
    type=click.Choice(["elca", "slca"], case_sensitive=False),
    default="elca",
    help="Which fragments are hits.  [default: elca]",
)
@click.option("--within", multiple=True, metavar="NAME", help="Hits are elements of this name.")
@click.option("--stem", metavar="LANGUAGE", help="Also find words with the same stem.")
@click.option("--misreads/--no-misreads", help="In OCR output, also find misread words.")
@click.option("--text-only/--no-text-only", help="Names of elements are no keywords.")
@click.option("--documents", metavar="GLOB", help="Only documents whose names match.")
@click.option("--filter", "filters", multiple=True, metavar="NAME=VALUE", help="Or >= or <= for =.")
@click.option("--order", metavar="ORDER", help="probability, relevance, or as in year:desc.")
@click.option("--top", type=click.IntRange(1), metavar="K", help="How many hits.  [default: 10]")
@click.option("--all", "every", is_flag=True, help="Every hit.")
@click.option("--offset", type=click.IntRange(0), default=0, metavar="N", help="Skip N hits.")
@click.option("--min-probability", default=0.0, metavar="P", help="Only hits this likely or more.")
@click.option("--no-root", is_flag=True, help="Leave out hits with no ordinary ancestor.")
@click.option(
    "--format",
    "output",
    type=click.Choice(["table", "json", "jsonl", "csv"]),
    default="table",
    help="[default: table]",
)
@click.option("--field", "fields", multiple=True, metavar="NAME", help="Show this field's values.")
@click.option("--count", is_flag=True, help="Say how many hits there are, and are expected.")
@click.option("--facet", "facets", multiple=True, metavar="NAME", help="Count them by this field.")
@click.option("--concordance", is_flag=True, help="List each match between its neighbouring words.")
@click.option(
    "--width", type=int, metavar="N", help="With --concordance, the characters on a side."
)
@click.option("--show", is_flag=True, help="Draw each hit's fragment as a tree.")
@click.option("--context", type=click.IntRange(0), metavar="N", help="Show from N ancestors up.")
@click.option("--explain", is_flag=True, help="Say where each probability comes from.")
@click.option("--full-scan", is_flag=True, help="Read every posting, as the paper does.")
@click.option("--timeout", type=float, metavar="SECONDS", help="End a longer search with an error.")
@click.option("--misread-model", metavar="FILE", help="As --misreads, with a model of your own.")
@click.option("--scheduler", metavar="ADDRESS", help="Search shards on this Dask cluster.")
@click.option("--stats", is_flag=True, help="Report postings, blocks and time.")
@version_option
def search(keywords: tuple[str, ...], index: str | None, output: str, **given: Any) -> int:
    """Find the fragments that hold all the keywords, each with its exact probability.

    Each argument is one keyword: a word, a "quoted phrase", a prefix*, or several of these with |
    between them.
    """
    if not index:
        raise click.UsageError(f"Name the index with --index, or set {INDEX_VARIABLE}.")
    if given["every"] and given["top"]:
        raise click.UsageError("Give --top or --all, not both.")
    if given["query"] is not None and keywords:
        raise click.UsageError("Give keywords or -q, not both. Quote the whole of a query.")
    if given["query"] is not None and given["ask"] is not None:
        raise click.UsageError("Give --ask or -q, not both.")
    if given["all_words"] and given["ask"] is None:
        raise click.UsageError("--all-words goes with --ask. Other searches ask for all already.")
    context = 0 if given["show"] and given["context"] is None else given["context"]
    layout = _layout(context, given["explain"], given["fields"])
    if output == "csv" and (context is not None or layout.explain):
        raise click.UsageError("CSV has no room for --show or --explain; use --format json.")
    counting = given["count"] or given["facets"]
    if counting and (context is not None or layout.explain or layout.fields):
        raise click.UsageError("--count and --facet list no hits for --show, --explain or --field.")
    if given["concordance"] and (counting or context is not None or layout.explain):
        raise click.UsageError(
            "--concordance goes with none of --count, --facet, --show, --explain."
        )
    if given["width"] is not None and not given["concordance"]:
        raise click.UsageError("--width goes with --concordance.")
    if output != "table" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")

    with Index(index, scheduler=given["scheduler"], misread_model=given["misread_model"]) as opened:
        results = _results(opened, keywords, given)
        lines, notes = _counts(results, output, layout, given) if counting else ((), [])
        name_documents = opened.document_count > 1
    if counting:
        write(lines)
    elif given["concordance"]:
        from .concordance import concordance

        write(concordance(results, output, layout, given["width"]))
        if not (given["every"] or given["top"]) and len(results) == USUAL_TOP:
            notes.append(
                f"These are the matches in the first {USUAL_TOP} hits. --all gives the rest."
            )
    elif output == "table":
        write(table(results, layout, name_documents, given["offset"] + 1))
    else:
        write(_as_data(results, output, layout))
    for at, note in enumerate(dict.fromkeys(results.notes + notes)):
        say(note if results or at else f"No hits. {note}")
    if given["stats"]:
        stats, total = results.stats, results.total if counting else len(results)
        noun = "hit" if total == 1 else "hits"
        say(
            f"{total:,} {noun}; "
            f"{stats.postings:,} postings read of {stats.listed:,} listed; "
            f"{stats.blocks:,} blocks read; {stats.seconds * 1000:.2f} ms"
        )
    return 0 if results else NO_HITS


def main() -> None:
    run(search, "prelca-search")
