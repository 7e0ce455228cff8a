"""Download the real DBLP or Mondial."""

import os
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

import click
from tqdm import tqdm

from datasets.failure import Failure
from datasets.output import complete_file

# The small DTD comes first, so that a wrong address fails at once.
_SOURCES = {
    "dblp": ("https://dblp.org/xml/", ("dblp.dtd", "dblp.xml.gz")),
    "mondial": (
        "https://www.dbis.informatik.uni-goettingen.de/Mondial/",
        ("mondial.dtd", "mondial.xml"),
    ),
}
_TIMEOUT_SECONDS = 60


def fetch(url: str, path: Path) -> None:
    """Save the whole body at `url` as the new file `path`, or raise and leave no file."""
    with (
        urlopen(url, timeout=_TIMEOUT_SECONDS) as response,
        complete_file(path, overwrite=False) as file,
        tqdm(desc=path.name, total=response.length, unit="B", unit_scale=True, disable=None) as bar,
    ):
        while chunk := response.read(1 << 16):
            bar.update(file.write(chunk))
        # A read of a given size takes an early end of the connection for the end of the body.
        if response.length or not file.tell():
            raise IncompleteRead(b"")


def _reason(error: Exception) -> str:
    if isinstance(error, HTTPError):
        error.close()
        return f"the server answered {error.code} {error.reason}"
    if isinstance(error, IncompleteRead):
        return "the body ended early"
    cause = error.reason if isinstance(error, URLError) else error
    return getattr(cause, "strerror", None) or str(cause)


@click.command()
@click.argument("name", type=click.Choice(list(_SOURCES)))
@click.option(
    "-o",
    "--output",
    "folder",
    required=True,
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    help="The folder to fill. Files already there are kept.",
)
@click.option("--url", metavar="URL", help="The address of a mirror's folder that has both files.")
def main(name: str, folder: Path, url: str | None) -> None:
    """Download a real data set and its DTD.

    \b
    Example:
      python -m datasets.download dblp -o data
    """
    home, files = _SOURCES[name]
    base = home if url is None else url
    if not base.lower().startswith(("http://", "https://")):
        raise Failure(f"the address must begin with http:// or https://, not {base!r}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Failure(f"cannot make the folder {folder}: {error.strerror}") from error
    for file in files:
        source, path = f"{base.rstrip('/')}/{file}", folder / file
        if os.path.lexists(path):
            click.echo(f"Kept {path}, which already exists")
            continue
        try:
            fetch(source, path)
        except (OSError, HTTPException, ValueError) as error:
            raise Failure(f"cannot download {source} to {path}: {_reason(error)}") from error
        click.echo(f"Saved {path}")


if __name__ == "__main__":
    main()
