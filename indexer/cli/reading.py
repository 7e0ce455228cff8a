"""The commands that only read an index."""

import itertools
import os
from collections.abc import Iterable

import click

from prelca_engine import Index, printable
from prelca_engine.cli.conventions import INDEX_VARIABLE, NO_HITS, say, write
from prelca_engine.cli.formats import to_json
from prelca_engine.constants import TYPED_DIALECTS

from .words import counted, dialects, example, size

NAMES_SHOWN = 15
_OF_DATA = ("json", "csv", "textract", "azure", "vision", "tesseract")
NO_XML = (*TYPED_DIALECTS, *TYPED_DIALECTS.values(), *_OF_DATA)

index_argument = click.argument("index", envvar=INDEX_VARIABLE)


def _write_rows(rows: Iterable[Iterable[object]], if_none: str) -> int:
    """Prints rows with tabs between their cells, and returns the command's exit status.

    If there is no row, it says `if_none`.
    """
    lines = ("\t".join(printable(str(cell)) for cell in row) + "\n" for row in rows)
    first = next(lines, None)
    if first is None:
        say(if_none)
        return NO_HITS
    write(itertools.chain([first], lines))
    return 0


def _index_and_word(first: str, second: str | None) -> tuple[str, str | None]:
    """Returns (index, keyword or prefix) for the two arguments of `postings` or `terms`.

    With PRELCA_INDEX set, a lone argument that names no index is the keyword or prefix.
    """
    default = os.environ.get(INDEX_VARIABLE)
    names_index = first == default or os.path.exists(first) or "/" in first or first.endswith(".fs")
    return (default, first) if default and second is None and not names_index else (first, second)


@click.command(epilog=example("info dblp.fs"))
@index_argument
@click.option("--format", "output", type=click.Choice(["table", "json"]), default="table")
def info(index: str, output: str) -> None:
    """Show an index's totals and commonest element names."""
    with Index(index) as opened:
        facts = opened.info()
    if output == "json":
        write([to_json(facts), "\n"])
        return
    waiting = f"; {facts['removed']:,} removed, until compact" if facts["removed"] else ""
    shards = f" in {facts['shards']} shards" if facts["shards"] > 1 else ""
    dead = (facts["dead_bytes"] or 0) / (facts["index_bytes"] or 1)
    names = [f"{count:>11,}  {name}" for name, count in facts["elements"].items()]
    records = [f"{count:,} {name}" for name, count in facts["records"].items()]
    kind = "XML" if facts["dialects"].keys().isdisjoint(NO_XML) else "files"
    lines = [
        f"Index      {facts['index']} (format {facts['format']})",
        f"Size       {size(facts['index_bytes'])}, from {size(facts['source_bytes'])} of {kind}",
        *([f"Dead       {dead:.0%} of that size, until compact"] if dead >= 0.01 else []),
        f"Documents  {facts['documents']:,} ({dialects(facts['dialects'])}){waiting}",
        f"Nodes      {facts['nodes']:,}, of which {facts['distributional']:,} are IND or MUX",
        f"Postings   {facts['postings']:,}",
        f"Segments   {facts['segments']:,}{shards}",
        *([f"Fields     {', '.join(facts['fields'])}"] if facts["fields"] else []),
        *([f"Records    {', '.join(records[:NAMES_SHOWN])}"] if records else []),
        f"Elements   {counted(len(names), 'name')} for --within; the commonest:",
        *names[:NAMES_SHOWN],
    ]
    write(printable(line) + "\n" for line in lines)


@click.command(epilog=example("postings dblp.fs query"))
@index_argument
@click.argument("keyword", required=False, metavar="KEYWORD")
def postings(index: str, keyword: str | None) -> int:
    """List a keyword's nodes: Dewey code, pDewey code, node types."""
    index, keyword = _index_and_word(index, keyword)
    if keyword is None:
        raise click.UsageError("Give an index and a keyword.")
    with Index(index) as opened:
        rows = ((p.dewey, p.pdewey, " ".join(p.types)) for p in opened.postings(keyword))
        return _write_rows(rows, f'"{keyword}" is not in the index.')


@click.command(epilog=example("terms dblp.fs probab"))
@index_argument
@click.argument("prefix", required=False)
def terms(index: str, prefix: str | None) -> int:
    """List the tokens, each with the number of nodes that hold it."""
    index, prefix = _index_and_word(index, prefix)
    with Index(index) as opened:
        absent = f'No token starts with "{prefix}".' if prefix else "The index has no tokens."
        return _write_rows(opened.terms(prefix or ""), absent)


@click.command("list", epilog=example("list archive.fs"))
@index_argument
def list_documents(index: str) -> None:
    """List the documents: number, dialect, nodes, file."""
    with Index(index) as opened:
        rows = ((d.number, d.dialect, d.nodes, d.name) for d in opened.documents())
        _write_rows(rows, "The index has no documents.")


@click.command(epilog=example("check dblp.fs"))
@index_argument
def check(index: str) -> None:
    """Verify every checksum, tree and count of an index."""
    with Index(index) as opened:
        opened.check()
        facts = opened.info()
    totals = [counted(facts[f"{noun}s"], noun) for noun in ("document", "node", "posting")]
    write([printable(f"{facts['index']} is sound: {', '.join(totals)}."), "\n"])


COMMANDS = [info, postings, terms, list_documents, check]
