"""The benchmarks of Documents, JSON and tables beside XML, and of a PDF beside text extraction."""

import contextlib
import itertools
import json
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from datasets.dice import Dice
from datasets.pdf import pdf, shown
from datasets.vocabulary import title_words

from ..measuring import Cost, interleaved, megabytes_in, process_cost, table
from .setting import Setting, index_cost

# Each record is a ship with two readings, and an uncertain cargo.
_RECORDS = """
import sys
from prelca_indexer import Document, build, ind, mux
form, count, path = sys.argv[1], int(sys.argv[2]), sys.argv[3]
words = [f"w{n}" for n in range(20_000)]
rows = ((f"log/{n}", words[n * 7919 % 20_000], words[n * 104_729 % 19_997], words[n % 313])
        for n in range(count))
P = 'xmlns:p="urn:prelca:prxml"'
def xml(a, b, c):
    return (f'<p:mux><ship p:prob="0.7">{a}</ship><ship p:prob="0.2">{b}</ship></p:mux>'
            f'<p:ind><cargo p:prob="0.5">{c}</cargo></p:ind>')
if form == "file":
    with open(path, "w") as file:
        print(f"<logs {P}>", file=file)
        file.writelines(f"<log>{xml(*row[1:])}</log>" for row in rows)
        print("</logs>", file=file)
elif form == "xml":
    build((Document(name, f"<log {P}>{xml(a, b, c)}</log>") for name, a, b, c in rows), path)
else:
    build((Document(name, {"ship": mux({a: 0.7, b: 0.2}), "cargo": ind({c: 0.5})})
           for name, a, b, c in rows), path)
"""
_EXTRACTION = """
import sys, pypdfium2
for page in pypdfium2.PdfDocument(sys.argv[1]):
    page.get_textpage().get_text_range()
    page.close()
"""
LINES, WORDS = 40, 10
RECORD_BYTES = 370  # about the size of one generated line of JSON
LABELS = ("ship", "port", "person")


def _table(head: str, costs: dict[str, Cost]) -> str:
    first = next(iter(costs.values())).seconds
    rows = ([name, seconds, seconds / first, peak] for name, (seconds, peak) in costs.items())
    return table([head, "Seconds", "÷ the first", "Peak MB"], rows)


def _from_memory(setting: Setting) -> str:
    count, index = round(10_000 * setting.megabytes), setting.work / "logs.fs"

    def records(form: str, path: Path) -> Cost:
        return process_cost([sys.executable, "-c", _RECORDS, form, str(count), path])

    records("file", file := setting.work / "logs.prxml")
    runs = {
        "One file": partial(index_cost, "build", file, "-o", index),
        "A generator of dictionaries": partial(records, "dictionaries", index),
        "A generator of XML strings": partial(records, "xml", index),
    }
    return _table(f"Build of {count:,} records", interleaved(runs, min(setting.rounds, 3)))


def _in_each_form(folder: Path, megabytes: float) -> dict[str, Path]:
    """Writes the same records as XML, JSON lines and JSON, and flat ones as XML and CSV."""
    names = "records.prxml", "records.jsonl", "records.json", "rows.prxml", "rows.csv"
    words = list(itertools.islice(title_words(Dice(1)), 1_000_003))
    stream, root = itertools.cycle(words), '<records xmlns:p="urn:prelca:prxml">'
    with contextlib.ExitStack() as cleanup:
        files = [cleanup.enter_context(open(folder / name, "w")) for name in names]
        for file, start in zip(files, [root, "", "[{}", root, "id,text,year,score\n"], strict=True):
            file.write(start)
        for n in range(round(1e6 * megabytes / RECORD_BYTES)):
            text, year, score = (
                " ".join(itertools.islice(stream, 20)),
                1800 + n % 200,
                n % 997 / 1000,
            )
            found = [
                (next(stream), label, (n + at) % 991 / 1000) for at, label in enumerate(LABELS)
            ]
            own = f"<id>r{n}</id><text>{text}</text><year>{year}</year>"
            entities = [{"name": name, "label": label, "score": p} for name, label, p in found]
            line = json.dumps({"id": f"r{n}", "text": text, "year": year, "entity": entities})
            inner = "".join(
                f'<entity p:prob="{p}"><name>{name}</name><label>{label}</label></entity>'
                for name, label, p in found
            )
            flat = f'<record p:prob="{score}">{own}</record>'
            each = (
                f"<record>{own}{inner}</record>",
                line,
                f",{line}",
                flat,
                f"r{n},{text},{year},{score}",
            )
            for file, one in zip(files, each, strict=True):
                file.write(one + "\n")
        for file, end in zip(files, ["</records>", "", "]", "</records>", ""], strict=True):
            file.write(end)
    return {name: folder / name for name in names}


def records(setting: Setting) -> Iterator[str]:
    yield "### JSON and tables"
    files = _in_each_form(setting.work, 10 * setting.megabytes)
    build = partial(index_cost, "build", "-o", setting.work / "records.fs")
    for kind in ("records", "rows"):
        runs = {
            f"{name}, {megabytes_in(path):,.0f} MB": partial(
                build, path, *["--probability", "score"] * (path.suffix != ".prxml")
            )
            for name, path in files.items()
            if name.startswith(kind)
        }
        yield _table("Build of", interleaved(runs, min(setting.rounds, 3)))


def _book(folder: Path, count: int) -> Path:
    words = title_words(Dice(1))
    pages = [
        shown([" ".join(itertools.islice(words, WORDS)) for _ in range(LINES)], 40, 740, 10)
        for _ in range(count)
    ]
    (path := folder / f"{count}.pdf").write_bytes(pdf(pages))
    return path


def _of_a_pdf(setting: Setting) -> str:
    count = max(round(10 * setting.megabytes), 1)
    book, longer = _book(setting.work, count), _book(setting.work, 10 * count)
    runs = {
        "pypdfium2 extracts its text": partial(
            process_cost, [sys.executable, "-c", _EXTRACTION, book]
        ),
        "Build": partial(index_cost, "build", book, "--memory", "10"),
        "Build of ten times the pages": partial(index_cost, "build", longer, "--memory", "10"),
    }
    return _table(f"A PDF of {count:,} pages", interleaved(runs, setting.rounds))


def report(setting: Setting) -> Iterator[str]:
    yield "### From memory, and from a PDF"
    yield _from_memory(setting)
    yield _of_a_pdf(setting)
