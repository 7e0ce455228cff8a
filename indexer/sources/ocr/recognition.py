"""Runs Tesseract on a picture, and keeps what it has read in the user's cache folder."""

import functools
import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from prelca_engine import PrelcaError, SourceError
from prelca_engine.interruptions import ignoring, unless_interrupted

MISSING = (
    "--ocr needs the program tesseract on the path. Install it: apt-get install tesseract-ocr on "
    "Debian and Ubuntu, or brew install tesseract on macOS."
)


class Picture(NamedTuple):
    """One page to recognise. `load` gives an image file's bytes, and `key` stands for those."""

    key: str
    load: Callable[[], bytes]
    frame: int = -1  # the page's index, if the file has several


Recognise = Callable[[Picture], str]  # gives a picture's words, as Tesseract's TSV


def _run(*arguments: str, given: bytes = b"") -> "subprocess.CompletedProcess[bytes]":
    # A process for each core is faster than Tesseract's own threads.
    variables = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    try:
        return subprocess.run(
            ["tesseract", *arguments], input=given, capture_output=True, env=variables
        )
    except unless_interrupted(OSError):
        raise PrelcaError(MISSING) from None


def _installed(language: str) -> bytes:
    """Returns what tells this Tesseract from another. It raises an error if it lacks a language."""
    version, listed = _run("--version"), _run("--list-langs")
    folder, *known = (listed.stdout or listed.stderr).decode(errors="replace").splitlines() or [""]
    for name in language.split("+"):
        if name not in known:
            package = name.lower().replace("_", "-").replace("/", "-")
            raise PrelcaError(
                f"Tesseract lacks the language {name!r}. It has: {', '.join(known) or 'none'}. "
                "Names have three letters, such as eng or deu. Install one with apt-get install "
                f"tesseract-ocr-{package if package[2:] else 'deu'}, or with brew install "
                "tesseract-lang."
            )
    return (version.stdout or version.stderr).partition(b"\n")[0] + folder.encode()


class Tesseract:
    """The Tesseract on the path, for a language or for several between plus signs.

    It looks for the program only when it is first given a picture.
    """

    def __init__(self, language: str) -> None:
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        self._language, self._folder = language, Path(home, "prelca", "ocr")

    @functools.cached_property
    def _engine(self) -> bytes:
        return _installed(self._language)

    def _path(self, picture: Picture) -> Path:
        asked = f" {self._language} {picture.key} {picture.frame}".encode()
        name = hashlib.sha256(self._engine + asked).hexdigest()
        return self._folder / name[:2] / f"{name[2:]}.tsv"

    def has_read(self, picture: Picture) -> bool:
        return os.path.isfile(self._path(picture))

    def _keep(self, path: Path, words: bytes) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
                file.write(words)
                file.flush()
                os.fsync(file.fileno())
            os.replace(file.name, path)
        except unless_interrupted(OSError) as error:
            raise PrelcaError(
                f"cannot keep what Tesseract has read in {self._folder}: {error.strerror}. Name "
                "another folder in XDG_CACHE_HOME."
            ) from None

    def read(self, picture: Picture) -> str:
        """Returns a picture's words as TSV: those that were kept, or else Tesseract's."""
        path = self._path(picture)
        with ignoring(OSError):
            return path.read_bytes().decode(errors="replace")
        settings = "tessedit_create_tsv=1", f"tessedit_page_number={picture.frame}"
        options = "-l", self._language, "-c", settings[0], "-c", settings[1]
        done = _run("stdin", "stdout", *options, given=picture.load())
        if done.returncode or done.stdout.count(b"\n") < 2:
            said = done.stderr.decode(errors="replace").strip().partition("\n")[0][:200].rstrip(".")
            raise SourceError(f"Tesseract cannot read it: {said or f'status {done.returncode}'}")
        self._keep(path, done.stdout)
        return done.stdout.decode(errors="replace")


def recogniser(language: str | None) -> Recognise | None:
    """Returns the function that recognises pictures in a language, or None if none is given."""
    return Tesseract(language).read if language else None
