"""What the query language and threads cost, on DBLP-shaped data."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from datasets.queries import QUERIES
from prelca_engine import Index

from ..measuring import Cost, interleaved, pairs_table, table
from . import peers
from .setting import top_ten

# Each query with an operator, and the same words without the operator.
OPERATORS = {
    "title:query": "query",
    "title:(xml keyword)": "xml keyword",
    "title:of": "of",
    "query NOT xml": "query xml",
    "query processing NOT of": "query processing of",
}
PATTERNS = ("*ology", "wom?n", "query~", "probabilistic~", "s* d*")


def _asked(index: Index, text: str) -> list[object]:
    return [(hit.dewey, hit.probability) for hit in index.query(text)]


def _threads(index: Index) -> str:
    def each_takes(threads: int, search: Callable[[Sequence[str]], object]) -> Cost:
        def keep_searching(_: int) -> int:
            count = 0
            while time.perf_counter() < began + 1:
                count += len([search(keywords) for keywords in QUERIES["dblp"].values()])
            return count

        with ThreadPoolExecutor(threads) as pool:
            began = time.perf_counter()
            count = sum(pool.map(keep_searching, range(threads)))
        return Cost((time.perf_counter() - began) / count, 0)

    kinds: dict[str, Callable[[Sequence[str]], object]] = {
        "D1 to D5, top 10": partial(top_ten, index),
        "D1 to D5, `--full-scan`": partial(top_ten, index, full_scan=True),
    }
    rows = []
    for name, search in kinds.items():
        one, two = interleaved({n: partial(each_takes, n, search) for n in (1, 2)}, 5).values()
        rows.append([name, 1 / one.seconds, 1 / two.seconds, one.seconds / two.seconds])
    return table(["Searches a second", "One thread", "Two threads", "Ratio"], rows)


def report(ours: Path, tantivy: Path) -> Iterator[str]:
    index, theirs = Index(ours), peers.Tantivy(tantivy)
    ask = partial(partial, _asked, index)
    yield pairs_table(
        ["Warm top 10, ms", "As written", "The words alone"],
        {f"`{text}`": (ask(text), ask(words)) for text, words in OPERATORS.items()},
    )
    yield pairs_table(
        ["Warm top 10, ms", "PrELCA", "tantivy"],
        {f"`{text}`": (ask(text), partial(theirs.patterns, text.split())) for text in PATTERNS},
    )
    yield _threads(index)
