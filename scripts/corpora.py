"""Generated p-documents kept in a folder between runs, and real files to use in their place."""

import shutil
from pathlib import Path

from lxml import etree

from datasets.generate import generate
from datasets.pages import write_pages
from prelca_indexer import probabilize

# The factor by which `probabilize` lengthens each shape.
GROWTH = {"dblp": 1.36, "dense": 1.85, "xmark": 1.23}


def plain(folder: Path, shape: str, megabytes: float) -> Path:
    """Returns the path of a plain XML look-alike in `folder`, and generates it if it is missing."""
    path = folder / f"{shape}-like-{megabytes:g}.xml"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        generate(shape, path, megabytes)
    return path


def real_file(folder: Path, shape: str) -> Path | None:
    """Returns the largest real XML file, packed or not, whose name starts with the shape's."""
    found = [
        path
        for path in folder.rglob("*")
        if path.name.lower().startswith(shape) and ".xml" in path.suffixes
        if "-like" not in path.name
    ]
    return max(found, key=lambda path: path.stat().st_size, default=None)


def split_dblp(source: Path, folder: Path, count: int) -> int:
    """Deals the children of a document's root into about `count` files. Returns how many."""
    folder.mkdir()
    root = etree.parse(source).getroot()
    size, made = source.stat().st_size / count, 0
    start = f'<dblp xmlns:p="{root.nsmap["p"]}">'.encode()
    part, written = bytearray(), 0
    for child in root:
        part += etree.tostring(child, encoding="utf-8").replace(start[5:-1], b"", 1)
        if written + len(part) >= (made + 1) * size or child.getnext() is None:
            (folder / f"{made:05}.prxml").write_bytes(start + part + b"</dblp>")
            part, written, made = bytearray(), written + len(part), made + 1
    return made


def p_document(folder: Path, shape: str, megabytes: float) -> Path:
    """Returns the path of a p-document of about `megabytes`, with 15% IND and 15% MUX.

    The shape `dense` is DBLP's with 30% IND and 25% MUX. A file that `folder` lacks is generated.
    """
    path = folder / f"{shape}-like-{megabytes:g}.prxml"
    if not path.exists():
        source = plain(folder, "dblp" if shape == "dense" else shape, megabytes / GROWTH[shape])
        ind, mux = (0.3, 0.25) if shape == "dense" else (0.15, 0.15)
        probabilize(source, path, ind=ind, mux=mux, seed=1)
        source.unlink()
    return path


def pages(folder: Path, count: int) -> Path:
    """Returns a folder of `count` ALTO pages, and generates it if it is missing."""
    path, unfinished = folder / f"pages-{count}", folder / f"pages-{count}.part"
    if not path.exists():
        shutil.rmtree(unfinished, ignore_errors=True)
        write_pages(unfinished, count)
        unfinished.rename(path)
    return path
