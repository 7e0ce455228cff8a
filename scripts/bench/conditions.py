"""What a condition on one element costs, beside the same words with no braces."""

import random
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from lxml import etree

from prelca_engine import Index
from prelca_indexer import build

from ..measuring import seconds_of, table
from .new_queries import MEASURED, WARMING, sample
from .setting import Setting, words_by_rank

COMMON = 1000  # this many of the commonest words are not rare
HEADS = ["Element", "Hits", "Words", "Words alone, ms", "In braces, ms", "Ratio"]


def _texts(source: Path) -> Iterator[str]:
    for _, element in etree.iterparse(source, tag="text"):
        yield " ".join(map(str, element.itertext()))
        element.clear()


def _pairs(texts: list[list[str]], words: set[str]) -> list[str]:
    """Returns different queries, each with two of these words from a random text."""
    queries, dice = dict[str, None](), random.Random(2)
    for _ in range(100 * MEASURED):
        own = sorted(words.intersection(dice.choice(texts)))
        if own[1:] and len(queries) < WARMING + MEASURED:
            queries[" ".join(dice.sample(own, 2))] = None
    return list(queries)


def _times(location: Path, name: str, queries: list[str], **options: Any) -> list[float]:
    """Returns the mean ms of the words alone and in braces, and their ratio.

    Each kind has an Index of its own, and so its own cache. They take turns.
    """
    with Index(location) as alone, Index(location) as braced:
        seconds = [
            [
                seconds_of(partial(alone.query, words, **options)),
                seconds_of(partial(braced.query, f"{name}:{{{words}}}", **options)),
            ]
            for words in queries
        ]
    first, second = (1000 * statistics.mean(one) for one in zip(*seconds[WARMING:], strict=True))
    return [first, second, second / first]


def report(setting: Setting) -> Iterator[str]:
    yield "### Conditions"
    source = setting.source(shape="xmark")
    location, texts = Path(build(source, setting.work / "xmark.fs").index), sample(_texts(source))
    with Index(location) as index:
        by_rank = words_by_rank(index)[1:]
    kinds = {"Rare": set(by_rank[COMMON:]), "Common": set(by_rank[:COMMON])}
    rows = (
        [f"`{name}`", hits, kind, *_times(location, name, _pairs(texts, words), **options)]
        for kind, words in kinds.items()
        for name in ("text", "item")
        for hits, options in {"ELCAs": {}, "Items": {"within": "item"}}.items()
    )
    yield table(HEADS, rows)
