"""`probabilize`: any XML into a p-document."""

import bz2
import contextlib
import gzip
import lzma
import os
from collections.abc import Callable
from typing import Any, BinaryIO

from prelca_engine import PrelcaError
from prelca_engine.segments.update import writing
from prelca_engine.storage.workspace import move_into_place, take_workspace

from ..sources.archives import Opener
from ..sources.items import STDIN, file_item
from ..sources.options import StrPath, checked_options
from ..sources.progress import byte_progress
from ..sources.text import open_text
from ..sources.xml.prolog import Preparer, find_prolog
from .randomizer import Randomizer
from .rewriter import Rewriter

_PACKERS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.open(file, "wb"),  # noqa: SIM115
    ".xz": lambda file: lzma.open(file, "wb"),  # noqa: SIM115
}


def probabilize(
    source: StrPath,
    output: StrPath,
    *,
    seed: int = 0,
    ind: float = 0.15,
    mux: float = 0.15,
    encoding: str | None = None,
    dtd: StrPath | None = None,
    root: str | None = None,
    progress: bool = False,
) -> dict[str, int]:
    """Writes the source with random IND and MUX nodes; the same seed gives the same bytes.

    `ind` and `mux` are their shares among all elements of the output. Returns how many of those
    are `ordinary`, `ind` and `mux`.
    """
    path, target = os.fspath(source), os.fspath(output)
    options = checked_options(encoding=encoding, dtd=dtd, root=root)
    randomizer = Randomizer(seed, ind, mux)
    if target == STDIN or (os.path.exists(target) and not os.path.isfile(target)):
        raise PrelcaError(f"the output must be a file, and {target} is not")
    if os.path.exists(target) and os.path.exists(path) and os.path.samefile(path, target):
        raise PrelcaError(f"{target} is the source itself. Name another output.")
    pack = _PACKERS.get(os.path.splitext(target)[1], contextlib.nullcontext)
    with writing(target), contextlib.ExitStack() as cleanup:
        workspace = take_workspace(target, cleanup)
        with (
            byte_progress([file_item(path)], progress) as advance,
            open_text(file_item(path), options, advance, Opener()) as text,
            open(os.path.join(workspace, "output"), "wb") as file,
            pack(file) as packed,
        ):
            prolog = find_prolog(text)
            chunks = Preparer(options).chunks(text, prolog, path)
            Rewriter(randomizer, packed.write).copy(chunks, root or prolog.root)
        move_into_place(file.name, os.path.realpath(target))
    return randomizer.counts
