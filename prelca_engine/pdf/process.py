"""Asks worker.py about PDF files.

PDFium serves one thread at a time, and a bad file can crash it or keep it busy for ever. In
another process, that costs only the file.
"""

import contextlib
import fcntl
import importlib.util
import json
import marshal
import os
import signal
import subprocess
import sys
import weakref
from collections.abc import Generator
from typing import Any

from ..errors import PrelcaError, SourceError
from ..interruptions import ignoring

SECONDS = 30.0  # the processor time that one page may take
MOST_BYTES = 2 << 30  # the memory that the worker may take
MISSING = "PDF files need pypdfium2. Install the extra pdf: in the repository, pip install '.[pdf]'"

PIPE_BYTES = 1 << 20  # room for a few pages, so that neither process waits for the other
_WORKER = os.path.join(os.path.dirname(__file__), "worker.py")


def is_installed() -> bool:
    """Says whether pypdfium2 is installed, without importing it."""
    return importlib.util.find_spec("pypdfium2") is not None


def _end(process: "subprocess.Popen[bytes]", parent: int) -> None:
    if os.getpid() == parent:  # a forked child leaves the worker to its parent
        with ignoring(OSError), process:
            process.kill()


class PdfProcess:
    """A worker process that runs PDFium, for one thread at a time.

    The process starts when it is needed, and again after it has failed.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._end: Any = None

    def close(self) -> None:
        if self._process:
            self._process = None
            self._end()

    def _started(self) -> "subprocess.Popen[bytes]":
        if not self._process or self._process.poll() is not None:
            self.close()
            if not is_installed():
                raise PrelcaError(MISSING)
            settings = json.dumps([list(map(str, sys.path)), SECONDS, MOST_BYTES])
            self._process = subprocess.Popen(
                [sys.executable, "-P", _WORKER, settings],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            assert self._process.stdout
            with contextlib.suppress(AttributeError, OSError):  # only Linux can, within a limit
                fcntl.fcntl(self._process.stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
            self._end = weakref.finalize(self, _end, self._process, os.getpid())
        return self._process

    def ask(self, task: str, *arguments: Any) -> Generator[Any, None, None]:
        """Runs a task in the PDFium process, and yields its results.

        `task` names a function of worker.py: "read" or "render". A bad file raises SourceError.
        Close the generator if you stop early.
        """
        process, is_done = self._started(), False
        assert process.stdin and process.stdout
        try:
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(json.dumps([task, *arguments]).encode() + b"\n")
                process.stdin.flush()
            while size := int.from_bytes(process.stdout.read(8)):
                if len(message := process.stdout.read(size)) < size:
                    break
                kind, value = marshal.loads(message)
                is_done = kind in ("end", "bad")
                if kind == "end":
                    return
                if kind != "value":
                    raise (SourceError if kind == "bad" else PrelcaError)(value)
                yield value
            if process.wait() == -signal.SIGPROF:
                raise SourceError(f"one of its pages takes PDFium over {SECONDS:g} seconds")
            raise SourceError(
                f"it crashes PDFium, or takes it over {MOST_BYTES / 2**30:g} GiB of memory"
            )
        finally:
            if not is_done:
                self.close()
