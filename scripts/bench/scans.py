"""OCR output: pages beside tantivy, phrases, and misreads in a large dictionary."""

import itertools
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from string import ascii_lowercase

from datasets.dice import Dice
from datasets.vocabulary import title_words
from prelca_engine import Index
from prelca_indexer import build

from ..corpora import pages
from ..measuring import Cost, interleaved, megabytes_in, pairs_table, process_cost, table
from . import orders, peers
from .setting import Setting, index_cost, top_pages

# The pages' words, from the rare to the commonest.
QUERIES = ("drenvoric", "streams", "data", "of", "streams drenvoric", "data analysis", "of the")
PHRASES = ("neural networks", "data analysis", "of the", "of the of")
MISREAD = ("web", "data", "lirdru", "streams", "drenvoric", "processing", "classification")


def _counted(index: Index, shown: str, keywords: list[str]) -> str:
    return f"`{shown}`, on {len(index.search(keywords, within='page', top=None)):,} pages"


def beside_tantivy(setting: Setting) -> Iterator[str]:
    count = round(10 * setting.megabytes)
    yield f"### {count:,} ALTO pages"
    source, ours, theirs = pages(setting.data, count), setting.work / "i.fs", setting.work / "t"

    def tantivy() -> Cost:
        shutil.rmtree(theirs, ignore_errors=True)
        theirs.mkdir()
        return process_cost(peers.build_command("tantivy", "alto", source, theirs))

    builds: dict[str, Callable[[], Cost]] = {
        "PrELCA": partial(index_cost, "build", source, "-o", ours),
        "The same, `-j 2`": partial(index_cost, "build", source, "-o", ours, "-j", "2"),
        "tantivy": tantivy,
    }
    costs, size = interleaved(builds, 2 * setting.rounds + 1), megabytes_in(source)
    yield table(
        [f"Build of {size:.0f} MB", "Seconds", "÷ tantivy", "Peak MB", "Index ÷ source"],
        (
            [name, s, s / costs["tantivy"].seconds, peak, megabytes_in(built) / size]
            for (name, (s, peak)), built in zip(costs.items(), (ours, ours, theirs), strict=True)
        ),
    )
    index = Index(ours)
    search, peer = partial(top_pages, index), peers.open_tantivy(theirs)
    yield pairs_table(
        ["Warm top 10 pages, ms", "PrELCA", "tantivy"],
        {
            _counted(index, q, q.split()): (partial(search, q.split()), partial(peer, q.split()))
            for q in QUERIES
        },
    )
    yield pairs_table(
        ["Warm top 10 pages, ms", "The phrase", "Its words"],
        {
            _counted(index, f'"{q}"', [q]): (partial(search, [q]), partial(search, q.split()))
            for q in PHRASES
        },
    )
    queries = {f"`{q}`": q.split() for q in QUERIES}
    yield orders.report("Top 10 pages by relevance", ours, queries, within="page")


def _garbled(folder: Path, distinct: int) -> None:
    """MiniOCR pages, in which every other word has from one to three wrong letters."""
    dice, seen = Dice(1), set[str]()
    words = title_words(dice)

    def garble(word: str) -> str:
        for _ in range(1 + dice.below(3)):
            at = dice.below(len(word))
            word = word[:at] + dice.choice(ascii_lowercase) + word[at + 1 :]
        return word

    folder.mkdir()
    for number in itertools.takewhile(lambda _: len(seen) < distinct, itertools.count()):
        lines = [
            [w for _ in range(5) for w in (next(words), garble(next(words)))] for _ in range(40)
        ]
        seen.update(*lines)
        body = "".join("<l>" + " ".join(f"<w>{w}</w>" for w in line) + "</l>" for line in lines)
        (folder / f"{number}.xml").write_text(f"<ocr><p><b>{body}</b></p></ocr>")


def misreads(setting: Setting) -> Iterator[str]:
    _garbled(setting.work / "pages", round(10_000 * setting.megabytes))
    index = Index(build(setting.work / "pages", setting.work / "i.fs", dialect="miniocr").index)
    distinct = sum(1 for _ in index.terms())
    yield f"### Misreads among {distinct:,} distinct tokens, on {index.info()['documents']:,} pages"
    search = partial(partial, top_pages, index)
    yield pairs_table(
        ["Warm top 10 pages, ms", "`--misreads`", "Plain"],
        {
            _counted(index, word, [word]): (search([word], misreads=True), search([word]))
            for word in MISREAD
        },
    )
