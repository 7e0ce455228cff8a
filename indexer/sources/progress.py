"""A progress bar, when one is asked for."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager

from .items import Item

Advance = Callable[[int], object]


def byte_progress(items: Iterable[Item], wanted: bool) -> AbstractContextManager[Advance]:
    """Opens a progress bar over the items' bytes, and gives a function that advances it.

    Unless the bar is `wanted`, the function does nothing.
    """
    return progress_bar((item.size for item in items), "B", wanted)


@contextlib.contextmanager
def progress_bar(
    sizes: Iterable[int], unit: str, wanted: bool, doing: str = "Reading"
) -> Iterator[Advance]:
    """Gives a function that advances a bar toward the sum of `sizes`.

    Unless the bar is `wanted`, the function does nothing.
    """
    if not wanted:
        yield int
        return
    from tqdm import tqdm

    total = sum(sizes) or None
    with tqdm(total=total, desc=doing, unit=unit, unit_scale=True, leave=False) as bar:

        def advance(size: int) -> None:
            bar.update(size)
            if size and bar.n == total and doing == "Reading":
                bar.set_description("Writing")

        yield advance
