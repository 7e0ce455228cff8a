"""A folder of OCR output beside a folder of its true text, as a collection to search."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from prelca_engine import Index
from prelca_engine.format.unicode import TOKENIZER
from prelca_indexer import build

_BROKEN = re.compile(r"(?<=\w)[-¬⸗=\u00ad] *\n\s*(?=\w)")


@dataclass(frozen=True)
class Collection:
    name: str
    index: Index
    truth: dict[str, set[str]]  # the tokens of each indexed page, by its file
    queries: list[str]


def _stem(path: Path) -> str:
    return path.name.partition(".")[0]


def true_text(path: Path) -> str:
    """With the words that a line's end broke made whole."""
    return _BROKEN.sub("", path.read_text())


def true_tokens(path: Path) -> list[str]:
    return TOKENIZER.tokenize(true_text(path), True)


def collection(ocr: Path, truth: Path, work: Path, pages: slice = slice(0, None, 2)) -> Collection:
    """A page's files share their name up to the first dot.

    The queries are the words of 4 or more letters on at most a fifth of all pages. Only some pages
    are indexed, so that many queries have no right answer.
    """
    tokens = {_stem(path): set(true_tokens(path)) for path in truth.iterdir()}
    spread = Counter(token for page in tokens.values() for token in page)
    rare = (word for word, count in spread.items() if count <= max(len(tokens) / 5, 1))
    queries = sorted(word for word in rare if len(word) >= 4 and word.isalpha())
    files = sorted(path.resolve() for path in ocr.iterdir() if _stem(path) in tokens)[pages]
    name = f"{ocr.parent.name}/{ocr.name}"
    target = work / re.sub(r"\W+", "-", f"{name} {pages}")
    index = Index(build(files, target).index)
    return Collection(name, index, {str(path): tokens[_stem(path)] for path in files}, queries)
