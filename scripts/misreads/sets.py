"""The public sets of OCR output with their true text, and the samples of them that are indexed."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from prelca_engine import Index
from prelca_engine.fitting.truth import Collection
from prelca_engine.format.text.unicode import TOKENIZER
from prelca_indexer import build
from prelca_indexer.fitting.fit import collection_of
from prelca_indexer.fitting.true_pages import true_pages

from ..bench.setting import true_set, unpacked

# A set's name -> its folder, and the subfolder that holds its OCR output
SETS = {
    "Goethe": ("goethe", "ocr"),
    "Grenzboten": ("grenzboten", "hocr"),
    "Grenzboten, ABBYY": ("grenzboten", "abbyy"),
    "Old books": ("oldbooks", "ocr"),
    "Zonaras": ("zonaras", "ocr"),
    "HIMANIS": ("icdar/himanis", "ocr"),
    "IMPACT, Polish": ("icdar/impact-polish", "ocr"),
    "Incunabula": ("icdar/incunabula", "ocr"),
    "Kallimachos": ("icdar/kallimachos", "ocr"),
    "Neue Zürcher Zeitung": ("icdar/nzz", "ocr"),
    "Receipts": ("icdar/receipts", "ocr"),
    "Icelandic": ("icelandic", "ocr"),
    "Polish": ("polish", "ocr"),
}
LARGE = 1000  # a set with this many pages or more gives several samples
FEW, SOME, WORST = 100, 1400, 400
# A page that lacks this share of its true words, or more, was paired with another page's true text.
MISPAIRED = 0.6

Pages = dict[str, list[str]]  # a page's OCR file -> the tokens of its true text


class Set(NamedTuple):
    """A public set of OCR pages with their true text."""

    name: str
    source: str  # the set's folder, which two readings of the same pages share
    pages: Pages


def sets(real: Path, work: Path) -> Iterator[Set]:
    for name, (source, ocr) in SETS.items():
        folder = true_set(real, source, work)
        yield Set(name, Path(source).name, true_pages(folder / ocr, folder / "truth")[0])


def worn(real: Path, work: Path) -> Set:
    """Returns the set of worn Cranfield scans.

    Nothing is fitted to this set, since relevance is measured on it.
    """
    folder, truth = real / "topics" / "cranfield", work / "abstracts"
    truth.mkdir()
    for one in etree.parse(folder / "abstracts.xml").getroot():
        (truth / f"{int(one.get('id')):04}.txt").write_text(one.text or "")
    return Set("Cranfield, worn", "", true_pages(unpacked(folder / "worn.tar.xz", work), truth)[0])


def indexed(pages: Pages, work: Path) -> Collection:
    """Indexes every second page, and returns the collection with queries from all the pages."""
    return collection_of(pages, f"{tempfile.mkdtemp(dir=work)}/half.fs")


def first(pages: Pages, count: int, start: int = 0) -> Pages:
    """Returns `count` pages in a row, from the position `start` on."""
    return dict(list(pages.items())[start : start + count])


def worst(pages: Pages, work: Path) -> Pages:
    """Returns the tenth of the pages that lack the largest share of their true words.

    They make a noisy collection of the same kind, of at most WORST pages.
    """
    lacking = {}
    with Index(build(list(pages), work / "every.fs").index) as index:
        for one in index.documents():
            words = {word for word in pages[one.name] if len(word) > 3}
            lines = index.lines(f"{one.number}.1")
            read = set(
                TOKENIZER.tokenize(" ".join(word["text"] for line in lines for word in line))
            )
            share = len(words - read) / max(len(words), 1)
            is_whole = len(words) > 20 and len(read) > 0.7 * len(set(pages[one.name]))
            lacking[one.name] = share if is_whole and share < MISPAIRED else 0
    names = sorted(pages, key=lambda name: -lacking[name])[: min(len(pages) // 10, WORST)]
    return {name: pages[name] for name in sorted(names)}


def samples(one: Set, work: Path) -> dict[str, Pages]:
    """Returns a set's samples by name.

    A large set gives samples of several sizes and degrees of noise, so that the weights lean on
    none.
    """
    if len(one.pages) < LARGE:
        return {one.name: one.pages}
    some = {
        one.name: one.pages,
        f"{one.name}, worst pages": worst(one.pages, work),
        f"{one.name}, {FEW} pages": first(one.pages, FEW, LARGE // 2),
    }
    return some | (
        {f"{one.name}, {SOME:,} pages": first(one.pages, SOME)} if len(one.pages) > 2 * SOME else {}
    )
