"""Finds the documents that a catalogue's cells name."""

import itertools
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from prelca_engine.constants import stems
from prelca_engine.segments.documents import names_fitting

_WILD = re.compile(r"\[!?+\]?+[^]]*\]|[*?[]")  # a set of characters as fnmatch reads it, or a sign

Paths = list[tuple[str, str]]  # each is a path, and the name of the document that it stands for


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _forward(cell: str) -> str:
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


def _stem(path: str) -> str:
    """Returns a path in lower case and without its endings, as a scan and its text share it."""
    path = _folded(path)
    shortest = stems(path)[-1]
    return shortest if shortest != path else re.sub(r"(?<=[^/])\.[a-z]{2,5}$", "", path)


class Documents:
    """The documents that a catalogue in some `folder` may name.

    `volumes` maps each document's name to its METS file, if any.
    """

    def __init__(self, volumes: Mapping[str, str | None], folder: str) -> None:
        self._folder, self._paths = folder, [(name, name) for name in volumes]
        self._paths += [(f"{volume}/", name) for name, volume in volumes.items() if volume]

    def named_by(self, cells: Iterable[str]) -> dict[str, list[str]]:
        """Returns {cell: the names of the documents that it names} for the cells that name any.

        A cell is looked for as it is written, then from the catalogue's folder and the working
        folder, then in any case of letters, and last with any ending.
        """

        def from_here(cell: str) -> str:
            return os.path.realpath(os.path.join(self._folder, _forward(cell)))

        ways: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
            (str, str),  # how a cell is spelt, and how both it and the paths are then folded
            (_forward, str),
            (from_here, str),
            (lambda cell: os.path.realpath(_forward(cell)), str),
            (_forward, _folded),
            (_forward, _stem),
            (from_here, _stem),
        ]
        found: dict[str, list[str]] = {}
        left = [cell for cell in dict.fromkeys(cells) if self._paths and _forward(cell).strip("./")]
        for spelt, fold in ways:
            texts = {cell: fold(spelt(cell)) for cell in left if not found.get(cell)}
            # A glob that names files by their ending is to name no others.
            texts = {
                cell: text
                for cell, text in texts.items()
                if text.strip("./") and not (fold is _stem and "*" in cell)
            }
            if texts:
                paths = [(fold(path), name) for path, name in self._paths]
                found.update(zip(texts, named(list(texts.values()), paths), strict=True))
        return {cell: names for cell, names in found.items() if names}

    def best_column(self, columns: Mapping[str, Sequence[str]]) -> tuple[str, bool] | None:
        """Returns (the column whose cells name most documents, whether by bare numbers), or None.

        A bare number may well be a year or a count, so such cells count only if no others do.
        """
        paths = [_stem(path.rstrip("/")).split("/") for path, _ in self._paths]
        shared = sum(
            1
            for _ in itertools.takewhile(
                lambda parts: len(set(parts)) == 1, zip(*paths, strict=False)
            )
        )
        parts = {part for path in paths for part in path[max(min(shared, len(path) - 1) - 1, 0) :]}
        ranks = {}
        for name, cells in columns.items():
            lasts = {
                cell: _stem(_WILD.split(_forward(cell))[0].rstrip("/")).rpartition("/")[2]
                for cell in cells
            }
            found = self.named_by(
                cell for cell, last in lasts.items() if last in parts or "*" in cell[1:]
            )
            by_words = {one for cell, some in found.items() if not cell.isdecimal() for one in some}
            ranks[name] = len(by_words), len({*itertools.chain(*found.values())}), len(found)
        best = max(ranks, key=ranks.__getitem__, default=None)
        return (best, not ranks[best][0]) if best is not None and any(ranks[best]) else None
