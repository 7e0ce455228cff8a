"""Makes one item of the pages of each METS file that has articles."""

from collections.abc import Callable, Mapping

from ..containers.archives import in_reading_order
from ..items import Issue, Item
from ..warnings import Warnings
from .volume import Volume


def _issue(mets: Item, volume: Volume) -> Item:
    """Returns the item of a whole issue. A page whose file is missing is no part of it."""
    files = [page for page in volume.pages if not page.problem]
    first = files[in_reading_order(files)[0]]
    issue = Issue(tuple(volume.pages), tuple(volume.articles), len(files) == len(volume.pages))
    size = sum(file.size for file in files)
    return Item(mets.path, size, first.member, files[0].in_volume, issue=issue)


def as_issues(
    items: Mapping[str, Item],
    volumes: list[tuple[Item, Volume]],
    has_pages: Callable[[Item], bool],
    warnings: Warnings,
) -> list[Item]:
    """Returns the items, with one for each of the `volumes` in the place of its pages.

    `volumes` has each METS file that has articles. `has_pages` says whether a file is OCR output.
    """
    issues: dict[str, Item | None] = {}
    for mets, volume in volumes:
        files = [page for page in volume.pages if not page.problem]
        if not any(items.get(page.name) == page for page in files):
            continue  # an earlier METS file stands for them, as in NDNP's two copies
        if all(has_pages(page) and items.get(page.name) == page for page in files):
            issues |= {page.name: None for page in files} | {files[0].name: _issue(mets, volume)}
        else:
            warnings.count(
                "by pages",
                1,
                f"METS file(s) are read by pages, such as {mets.path}: one of their texts is no "
                "OCR output, or is another METS file's too.",
            )
    return list(filter(None, (issues.get(name, item) for name, item in items.items())))
