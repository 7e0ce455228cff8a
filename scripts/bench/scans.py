"""The benchmarks of OCR output: pages beside tantivy, and misreads among many tokens."""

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
from ..measuring import (
    Cost,
    interleaved,
    megabytes_in,
    process_cost,
    seconds_of,
    table,
    warm_seconds,
)
from . import new_queries, peers
from .setting import (
    Setting,
    first_search_cost,
    index_cost,
    top_pages,
    true_set,
    with_ratio,
    words_by_rank,
)

FIRST_RANKS = [(1, 2), (100,), (101, 102), (5000,)]  # of the words of a process's first query
MISREAD = ("web", "data", "lirdru", "streams", "drenvoric", "processing", "classification")


def _counted(index: Index, shown: str, keywords: list[str]) -> str:
    return f"`{shown}`, on {len(index.search(keywords, within='page', top=None)):,} pages"


def _builds(source: Path, ours: Path, theirs: Path, rounds: int) -> str:
    def tantivy() -> Cost:
        shutil.rmtree(theirs, ignore_errors=True)
        theirs.mkdir()
        return process_cost(peers.build_command("tantivy", "alto", source, theirs))

    builds: dict[str, Callable[[], Cost]] = {
        "PrELCA": partial(index_cost, "build", source, "-o", ours),
        "tantivy": tantivy,
    }
    costs = interleaved(builds, min(rounds, 3))
    return table(
        [
            f"Build of {megabytes_in(source):,.0f} MB",
            "Seconds",
            "÷ tantivy",
            "Peak MB",
            "Index, MB",
        ],
        (
            [name, seconds, seconds / costs["tantivy"].seconds, peak, megabytes_in(built)]
            for (name, (seconds, peak)), built in zip(costs.items(), (ours, theirs), strict=True)
        ),
    )


def _opening(ours: Path, theirs: Path) -> str:
    """Returns the table of the time to open an index in a new process, and to search it once."""
    words = words_by_rank(Index(ours))
    queries = [[words[min(rank, len(words) - 1)] for rank in ranks] for ranks in FIRST_RANKS]
    engines = {"PrELCA": ours, "tantivy": theirs}
    firsts = (
        interleaved(
            {one: partial(first_search_cost, one, at, query) for one, at in engines.items()}, 5
        )
        for query in queries
    )
    row = with_ratio([cost.seconds for cost in costs.values()] for costs in firsts)
    return table(["Ms", *engines, "Ratio"], [["Opening, and the first top 10", *row]])


def _beside_tantivy(setting: Setting, source: Path) -> Iterator[str]:
    ours, theirs = setting.work / "i.fs", setting.work / "t"
    yield _builds(source, ours, theirs, setting.rounds)
    yield from new_queries.report("New queries", "alto", source, ours, theirs)
    yield _opening(ours, theirs)


def generated(setting: Setting) -> Iterator[str]:
    count = round(200 * setting.megabytes)
    yield f"### {count:,} ALTO pages"
    yield from _beside_tantivy(setting, pages(setting.data, count))


def polish(setting: Setting) -> Iterator[str]:
    yield "### The Polish pages"
    if setting.real is None:
        yield "They are left out: they are in the folder that `--real` names."
        return
    folder = true_set(setting.real, "polish", setting.work)
    yield from _beside_tantivy(setting, folder / "ocr")


def _garbled(folder: Path, distinct: int) -> None:
    """Writes MiniOCR pages in which every other word has from one to three wrong letters."""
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
    rows = []
    for word in MISREAD:
        search = partial(top_pages, index, [word], misreads=True)
        named = _counted(index, word, [word])
        rows.append([named, 1000 * seconds_of(search), 1000 * warm_seconds({0: search})[0]])
    yield table(["Top 10 pages with `--misreads`, ms", "A new word", "Asked again"], rows)
