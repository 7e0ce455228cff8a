"""How much of a known text is found in its PDF, beside what is found in pdftotext's text."""

import itertools
import shutil
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from prelca_engine import Index
from prelca_indexer import build

from ..measuring import table
from .setting import Setting
from .typesetting import PRODUCERS, Text, text_in

SEED, AIM = 4, 99.9


def typeset(name: str, text: Text, folder: Path) -> Path:
    """Returns the PDF that a producer makes of a text. It is made only if the folder has none."""
    if not (folder / "text.pdf").exists():
        folder.mkdir(parents=True, exist_ok=True)
        PRODUCERS[name].typeset(text, folder)
    return folder / "text.pdf"


def asked_for(text: Text) -> tuple[set[str], set[str]]:
    """Returns a text's distinct words, and its pairs of neighbours in a paragraph or a note."""
    runs = [*text.paragraphs, *text.notes.values()]
    pairs = {text.space.join(pair) for run in runs for pair in itertools.pairwise(run)}
    return set(itertools.chain(*runs)), pairs


def missed(source: Path, text: Text, work: Path, **options: Any) -> list[list[str]]:
    """Returns the words, and the pairs, that no page of a source is found by."""
    with Index(build(source, work / "typeset.fs", typed=True, **options).index) as index:
        return [
            [one for one in sorted(some) if not index.search([one], within="page", top=1)]
            for some in asked_for(text)
        ]


def _shares(pdf: Path, text: Text, work: Path) -> list[float]:
    """Returns the percentages of the words and the pairs that are found, each with pdftotext's."""
    subprocess.run(["pdftotext", pdf, plain := work / "text.txt"], check=True, capture_output=True)
    ours, theirs = missed(pdf, text, work), missed(plain, text, work, dialect="text")
    return [
        100 - 100 * len(lost[at]) / len(asked)
        for at, asked in enumerate(asked_for(text))
        for lost in (ours, theirs)
    ]


def _row(name: str, setting: Setting) -> list[str]:
    """Returns a producer's mean shares over its texts, and those texts that miss the aim."""
    shares = {}
    for language in PRODUCERS[name].languages.split():
        text = text_in(language, SEED)
        pdf = typeset(name, text, setting.data / f"typeset-{SEED}" / f"{name}-{language}")
        shares[language] = _shares(pdf, text, setting.work)
    means = [f"{statistics.mean(some):.2f}" for some in zip(*shares.values(), strict=True)]
    below = [f"{language} {own[0]:.2f}" for language, own in shares.items() if own[0] < AIM]
    return [name, str(len(shares)), *means, ", ".join(below)]


def report(setting: Setting) -> Iterator[str]:
    yield "### Typeset text"
    if not shutil.which("pdftotext"):
        yield "It is left out, since pdftotext is not installed."
        return
    installed = [name for name, one in PRODUCERS.items() if one.is_installed]
    heads = ["Producer", "Texts", "Words, %", "pdftotext", "Pairs, %", "pdftotext", f"Below {AIM}%"]
    yield table(heads, [_row(name, setting) for name in installed])
    if absent := [name for name in PRODUCERS if name not in installed]:
        yield f"Not installed: {', '.join(absent)}."
