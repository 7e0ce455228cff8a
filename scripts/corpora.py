"""Generated p-documents and their indexes, kept in a folder between runs."""

from pathlib import Path

from datasets.generate import generate
from prelca_indexer import probabilize

# By this much `probabilize` lengthens each shape, at its default shares.
GROWTH = {"dblp": 1.36, "xmark": 1.23}


def plain(folder: Path, shape: str, megabytes: float) -> Path:
    path = folder / f"{shape}-like-{megabytes:g}.xml"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        generate(shape, path, megabytes)
    return path


def p_document(folder: Path, shape: str, megabytes: float) -> Path:
    """A p-document of about that size, with 15% IND and 15% MUX."""
    path = folder / f"{shape}-like-{megabytes:g}.prxml"
    if not path.exists():
        source = plain(folder, shape, megabytes / GROWTH[shape])
        probabilize(source, path, seed=1)
        source.unlink()
    return path
