"""The benchmarks of OCR output: pages beside tantivy, phrases, and misreads among many tokens."""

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
    Search,
    Setting,
    counts,
    first_search_cost,
    index_cost,
    mean_costs,
    top_pages,
    with_ratio,
    words_by_rank,
)

MISREAD = ("web", "data", "lirdru", "streams", "drenvoric", "processing", "classification")


def _counted(index: Index, shown: str, keywords: list[str]) -> str:
    return f"`{shown}`, on {len(index.search(keywords, within='page', top=None)):,} pages"


def _builds(source: Path, ours: Path, theirs: Path) -> str:
    def tantivy() -> Cost:
        shutil.rmtree(theirs, ignore_errors=True)
        theirs.mkdir()
        return process_cost(peers.build_command("tantivy", "alto", source, theirs))

    builds: dict[str, Callable[[], Cost]] = {
        "PrELCA": partial(index_cost, "build", source, "-o", ours),
        "tantivy": tantivy,
    }
    costs = interleaved(builds, 3)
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


def _queries(words: list[str], turn: int = 0) -> list[list[str]]:
    """Returns four queries: a common pair, a word of rank 100, two such words, and a rare word.

    The rare word has rank 5,000. Each later `turn` takes the next words by rank.
    """
    ranks = [(1, 2), (100,), (101, 102), (5000,)]
    return [[words[min(rank + 3 * turn, len(words) - 1)] for rank in query] for query in ranks]


def _phrases(queries: list[list[str]]) -> list[list[str]]:
    return [[" ".join(words)] for words in queries if words[1:]]


# Each kind of search: its label, Tantivy's method, our search, and a function to adapt the queries.
KINDS: list[tuple[str, str, Callable[..., object], Callable[..., list[list[str]]]]] = [
    ("Top 10", "top_ten", top_pages, list),
    ("A phrase", "top_ten", top_pages, _phrases),
    ("Top 10 by relevance", "top_ten", partial(top_pages, order="relevance"), list),
    ("Total and expected count", "count", partial(counts, within="page"), list),
    ("`--misreads`, beside fuzzy", "fuzzy", partial(top_pages, misreads=True), list),
]


def _asked_once(ours: Search, theirs: Search, queries: list[list[str]]) -> list[float]:
    pairs = ((partial(ours, words), partial(theirs, words)) for words in queries)
    return with_ratio(map(seconds_of, pair) for pair in pairs)


def searches(ours: Path, theirs: Path) -> Iterator[str]:
    words = words_by_rank(Index(ours))
    queries = _queries(words)
    firsts = (
        interleaved(
            {
                engine: partial(first_search_cost, engine, location, keywords)
                for engine, location in {"PrELCA": ours, "tantivy": theirs}.items()
            },
            5,
        )
        for keywords in queries
    )
    first = with_ratio([cost.seconds for cost in costs.values()] for costs in firsts)
    rows: list[list[object]] = [["Opening, and the first top 10", *first, "", ""]]
    for name, peer_method, search, shape in KINDS:
        with Index(ours) as index:
            pair = partial(search, index), getattr(peers.Tantivy(theirs), peer_method)
            warm = mean_costs(*pair, shape(queries))
            new = [query for turn in range(1, 6) for query in shape(_queries(words, turn))]
            rows.append([name, *warm, *_asked_once(*pair, new)[::2]])
    yield table(["Pages, ms", "PrELCA", "tantivy", "Ratio", "New words", "Ratio"], rows)
    yield "The queries are " + ", ".join(f"`{' '.join(query)}`" for query in queries) + "."


def beside_tantivy(setting: Setting) -> Iterator[str]:
    count, ours, theirs = round(200 * setting.megabytes), setting.work / "i.fs", setting.work / "t"
    yield f"### {count:,} ALTO pages"
    yield _builds(pages(setting.data, count), ours, theirs)
    yield from new_queries.report("New queries", "alto", pages(setting.data, count), ours, theirs)
    yield from searches(ours, theirs)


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
