"""The benchmark of typed text: how often a sentence that was printed brings its page first."""

import random
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from prelca_engine import Index
from prelca_indexer import build
from prelca_indexer.fitting.true_pages import whole_words

from ..measuring import table
from .setting import Setting, true_set

SETS = {"Old books": "oldbooks", "Goethe": "goethe", "Icelandic": "icelandic", "Polish": "polish"}
TRIED, WORDS = 100, range(6, 41)
_SIGN = re.compile(r"""[":()*?“”„«»]|\s-\w""")
_OPERATOR = re.compile(r"\b(and|or|not)\b")

# How a sentence is typed, or None if that way does not fit it
WAYS: dict[str, Callable[[str], str | None]] = {
    "With its own signs": lambda text: text if _SIGN.search(text) else None,
    "Quoted": lambda text: f'He wrote: "{text}"',
    "After `Note:`": lambda text: f"Note:{text}",
    "With AND, OR or NOT": lambda text: (
        _OPERATOR.sub(lambda word: word[0].upper(), text) if _OPERATOR.search(text) else None
    ),
}


def _sentences(truth: Path) -> list[tuple[str, str]]:
    """Returns (sentence, its page's name) for those that only one page has, in a random order."""
    pages: dict[str, set[str]] = {}
    for file in sorted(truth.iterdir()):
        for sentence in re.split(r"(?<=[.!?])\s+", whole_words(file.read_text())):
            if len(sentence.split()) in WORDS:
                pages.setdefault(" ".join(sentence.split()), set()).add(file.name.partition(".")[0])
    found = [(sentence, min(names)) for sentence, names in pages.items() if len(names) == 1]
    random.Random(1).shuffle(found)
    return found


def _row(folder: Path, work: Path) -> Iterator[str]:
    index = Index(build(folder / "ocr", work / f"{folder.name}.fs").index)
    sentences = _sentences(folder / "truth")
    for way in WAYS.values():
        typed = [(text, page) for one, page in sentences if (text := way(one))][:TRIED]
        first = sum(
            any(Path(hit.document).name.partition(".")[0] == page for hit in index.ask(text, top=1))
            for text, page in typed
        )
        yield f"{first} of {len(typed)}" if len(typed) > 10 else ""


def report(setting: Setting) -> Iterator[str]:
    yield "### Typed sentences"
    if setting.real is None:
        yield "They are left out: their pages are in the folder that `--real` names."
        return
    rows = []
    for name, source in SETS.items():
        folder = true_set(setting.real, source, setting.work)
        rows.append([name, *_row(folder, setting.work)])
    yield table(["Its page is first", *WAYS], rows)
