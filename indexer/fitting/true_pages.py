"""Pairs the files of OCR output with those of their true text."""

import contextlib
import os
import re
import tempfile

from prelca_engine import Index, SourceError
from prelca_engine.format.text.unicode import TOKENIZER

from ..new_index import build
from ..sources.containers.archives import Opener
from ..sources.containers.files import ends_in, files_in
from ..sources.containers.stream import open_stream
from ..sources.containers.text_stream import Text
from ..sources.items import document_name, file_item
from ..sources.kinds import SUFFIXES, FileKind
from ..sources.listing import ONLY
from ..sources.options import Options, StrPath

TEXT = Options(dialect="text")

_BROKEN = re.compile(r"(?<=\w)[-¬⸗=\u00ad] *[\r\n]\s*(?=\w)")


def is_text(path: str) -> bool:
    """Says whether a file's name is that of plain text."""
    return ends_in(ONLY["text"], path)


def whole_words(text: str) -> str:
    """Returns the text with each word joined that a hyphen broke at a line's end."""
    return _BROKEN.sub("", text)


def _by_page(folder: StrPath) -> dict[str, str]:
    """Returns {subfolder and name up to the first dot: path} for a folder's files of pages."""
    top, found = os.fspath(folder), dict[str, str]()
    if not os.path.isdir(top):
        raise SourceError(f"{top} is no folder")
    for path in files_in(top):
        if ends_in((*SUFFIXES[FileKind.MARKUP], *ONLY["text"], *ONLY["pdf"]), path):
            below, name = os.path.split(os.path.relpath(path, top))
            if (
                other := found.setdefault(os.path.join(below, name.partition(".")[0]), path)
            ) != path:
                raise SourceError(f"{other} and {path} have one name up to the first dot")
    return found


def _plain_text(path: str) -> str:
    with (
        contextlib.closing(Opener()) as opener,
        open_stream(file_item(path), TEXT, int, opener) as stream,
    ):
        text = Text(stream, TEXT, is_plain=True)
        return text.head + "".join(text.rest())


def only_page(index: Index, number: int, name: str) -> str:
    """Returns the Dewey code of a document's only page. Any other number of pages is an error."""
    if len(pages := index.pages(number)) != 1:
        raise SourceError(
            f"{name}: it has {len(pages):,} OCR pages. A fit needs a file for each page."
        )
    return str(pages[0]["dewey"])


def _texts(paths: list[str]) -> dict[str, str]:
    """Returns {document name: text} for the files at these paths.

    A file of true text may be plain text, or in any OCR format.
    """
    texts = {document_name(path): _plain_text(path) for path in paths if is_text(path)}
    if others := [path for path in paths if not is_text(path)]:
        with (
            tempfile.TemporaryDirectory() as work,
            Index(build(others, f"{work}/truth.fs").index) as index,
        ):
            for one in index.documents():
                lines = index.lines(only_page(index, one.number, one.name))
                texts[one.name] = "\n".join(
                    " ".join(word["text"] for word in line) for line in lines
                )
    return texts


def true_pages(ocr: StrPath, truth: StrPath) -> tuple[dict[str, list[str]], list[str]]:
    """Pairs a folder of OCR output with a folder of its true text, file by file.

    Returns ({OCR file's document name: its true tokens}, paths of the files with no partner).
    """
    read, printed = _by_page(ocr), _by_page(truth)
    pairs = {document_name(path): printed[page] for page, path in read.items() if page in printed}
    texts = _texts(list(pairs.values()))
    tokens = {
        name: TOKENIZER.tokenize(whole_words(texts[document_name(path)]), True)
        for name, path in pairs.items()
    }
    paths = read | printed
    return tokens, [paths[page] for page in sorted(read.keys() ^ printed.keys())]
