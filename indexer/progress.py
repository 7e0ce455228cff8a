"""A progress bar, when one is asked for."""

import contextlib
from collections.abc import Callable, Iterable, Iterator

from .sources.files import size_of


@contextlib.contextmanager
def byte_progress(paths: Iterable[str], wanted: bool) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with each number of bytes read from these files."""
    if not wanted:
        yield int
        return
    from tqdm import tqdm

    total = sum(map(size_of, paths)) or None
    with tqdm(total=total, desc="Reading", unit="B", unit_scale=True, leave=False) as bar:

        def advance(size: int) -> None:
            bar.update(size)
            if size and bar.n == total:
                bar.set_description("Writing")

        yield advance
