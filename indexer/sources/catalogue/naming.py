"""Finds the documents that a catalogue's cells name."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from prelca_engine.segments.documents import names_fitting

_WILD = re.compile(r"\[!?+\]?+[^]]*\]|[*?[]")  # a set of characters as fnmatch reads it, or a sign

Paths = list[tuple[str, str]]  # each is a path, and the name of the document that it stands for


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def forward(cell: str) -> str:
    return cell.replace("\\", "/").replace("\0", "")


def _holders(texts: Iterable[str], paths: Paths) -> dict[str, Paths]:
    """Returns {text: the paths that contain it}, in one pass over the paths.

    Each path counts as if it started with a slash.
    """
    holders: dict[str, Paths] = {text: [] for text in texts}
    sizes: dict[str, set[int]] = defaultdict(set)  # the texts' lengths, by their first characters
    for text in holders:
        sizes[text[0]].add(len(text))
    for pair in paths:
        path = "/" + pair[0]
        starts = (at for at, first in enumerate(path) if first in sizes)
        for part in {path[at : at + size] for at in starts for size in sizes[path[at]]}:
            if part in holders:
                holders[part].append(pair)
    return holders


def named(cells: list[str], paths: Paths) -> Iterator[list[str]]:
    """Yields the names of the documents that each `file` cell matches, as --documents does.

    Failing that, it yields the names of those in a folder of that name, or an empty list. A cell
    is compared only with the paths that contain the rarest of its literal parts.
    """
    ends = ["/" + cell.removeprefix("./").strip("/") for cell in cells]
    literals = {end: list(filter(None, _WILD.split(end))) for end in ends if _WILD.search(end)}
    holders = _holders(itertools.chain(ends, *literals.values()), paths)
    for cell, end in zip(cells, ends, strict=True):
        found = [name for path, name in holders[end] if path == cell or path.endswith(end)]
        if not found and end in literals:
            fits = names_fitting(cell).match
            some = min((holders[literal] for literal in literals[end]), key=len)
            yield [name for path, name in some if fits(path)]
        else:
            yield found or [name for path, name in holders[end] if end + "/" in "/" + path]
