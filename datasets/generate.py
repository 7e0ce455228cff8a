"""Generate a look-alike of DBLP, XMark or Mondial, of any size."""

import math
import os
from pathlib import Path

import click

from datasets import dblp, mondial, xmark
from datasets.dice import Dice
from datasets.failure import Failure
from datasets.output import Output, complete_file

_WRITERS = {"dblp": dblp.write, "xmark": xmark.write, "mondial": mondial.write}


def generate(shape: str, path: str | os.PathLike[str], megabytes: float, seed: int = 1) -> None:
    """Write about `megabytes` * 10**6 bytes of XML to `path`, replacing any file there."""
    if shape not in _WRITERS:
        raise ValueError(f"the shape must be one of {', '.join(_WRITERS)}, not {shape!r}")
    if not 0 < megabytes * 10**6 < math.inf:
        raise ValueError(f"the size must be a positive number of megabytes, not {megabytes}")
    target = Path(path)
    # Renaming would replace a pipe or a device, not write to it.
    direct = target.exists() and not target.is_file()
    with target.open("wb") if direct else complete_file(target.resolve(), overwrite=True) as file:
        out = Output(file, round(megabytes * 10**6))
        out.put('<?xml version="1.0" encoding="UTF-8"?>\n')
        out.put(f"<!-- A generated {shape} look-alike (seed {seed}). All of it is fictional. -->\n")
        _WRITERS[shape](out, Dice(seed))


@click.command()
@click.argument("shape", type=click.Choice(list(_WRITERS)))
@click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")
@click.option("--megabytes", type=float, required=True, help="The size; 1 MB is 10**6 bytes.")
@click.option("--seed", default=1, show_default=True, help="The same seed gives the same bytes.")
def main(shape: str, output: str, megabytes: float, seed: int) -> None:
    """Write fictional XML that is shaped like a well-known data set.

    \b
    Example:
      python -m datasets.generate dblp -o dblp-like.xml --megabytes 100
    """
    try:
        generate(shape, output, megabytes, seed)
    except ValueError as error:
        raise Failure(str(error)) from error
    except OSError as error:
        raise Failure(f"cannot write {output}: {error.strerror}") from error


if __name__ == "__main__":
    main()
