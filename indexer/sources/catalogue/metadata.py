"""The catalogue that `--metadata` names, whose rows give documents their fields."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from prelca_engine.records.dates.written import read_date
from prelca_engine.segments.documents import IndexedDocument, Pairs

from ..items import Item
from ..options import StrPath
from ..text.dates import date_fields, warn_of_doubt
from ..text.markers import clean
from ..warnings import Warnings
from . import naming
from .spreadsheet import Row, read_rows


class Catalogue:
    """A CSV file whose rows give fields to the documents that its column "file" names."""

    def __init__(self, path: StrPath) -> None:
        self.path, self.warnings = os.fspath(path), Warnings()
        self._rows = read_rows(self.path, "file", self.warnings)
        for row in self._rows:
            # White space is collapsed, as it is in an element's value.
            for name in row.cells.keys() - {"file"}:
                row.cells[name] = clean(row.cells[name])
            if "date" in row.cells:
                date = read_date(row.cells["date"])
                warn_of_doubt(self.warnings, date, f"in {self.path}", f" in line {row.line}")
                self.warnings.count(
                    "undated",
                    bool(date.written and not (date.iso or date.doubt)),
                    f"row(s) of {self.path} say that they have no date, such as "
                    f"{date.written} in line {row.line}. They get no year.",
                )
                row.cells.update(date_fields(date))

    def _documents_of_rows(self, volumes: Mapping[str, str | None]) -> list[tuple[Row, list[str]]]:
        """Returns (row, names of the documents that it names) for each row of the catalogue.

        A row's file is looked for as it is written, then from the catalogue's folder and the
        working folder, and last in any case of letters.
        """
        paths = [(name, name) for name in volumes]
        paths += [(f"{volume}/", name) for name, volume in volumes.items() if volume]
        folder, named = os.path.dirname(self.path), dict[str, list[str]]()
        ways: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
            (str, str),  # how a cell is spelt, and how both it and the paths are then folded
            (naming.forward, str),
            (lambda cell: os.path.realpath(os.path.join(folder, naming.forward(cell))), str),
            (lambda cell: os.path.realpath(naming.forward(cell)), str),
            (naming.forward, naming.folded),
        ]
        left = [
            row.cells["file"] for row in self._rows if naming.forward(row.cells["file"]).strip("./")
        ]
        for spelt, fold in ways:
            if left := [cell for cell in left if not named.get(cell)]:
                cells = [fold(spelt(cell)) for cell in left]
                folded = [(fold(path), name) for path, name in paths]
                named.update(zip(left, naming.named(cells, folded), strict=True))
        found = []
        for row in self._rows:
            written = row.cells["file"]
            documents = named.get(written, [])
            cause = f'"{written[:200]}"' if written else "an empty file"
            self.warnings.count(
                "no document",
                not documents,
                f"row(s) of {self.path} name no document, such as line {row.line} with {cause}. "
                f"A row's file is the end of a document's name, such as {next(iter(volumes), '')}",
            )
            found.append((row, documents))
        return found

    def _cells(self, volumes: Mapping[str, str | None]) -> dict[str, dict[str, str]]:
        """Returns {document's name: {column: value}} for the documents that the catalogue names.

        `volumes` maps each document's name to its METS file, if any. A row that names fewer
        documents wins over one that names more, and a later row over an earlier.
        """
        cells: dict[str, dict[str, str]] = defaultdict(dict)
        # For a document and a column: how many documents the row that set it names, and its line.
        said: dict[tuple[str, str], tuple[int, int]] = {}
        rows = sorted(self._documents_of_rows(volumes), key=lambda pair: -len(pair[1]))
        for row, documents in rows:
            for name in documents:
                own = cells[name]
                for column, value in row.cells.items():
                    if column == "file" or (column in own and not value):
                        continue
                    count, line = said.get((name, column), (0, 0))
                    if count == len(documents) and own[column] not in ("", value):
                        self.warnings.count(
                            "twice",
                            1,
                            f"cell(s) of {self.path} contradict an earlier row, as the {column} in "
                            f"line {row.line} does that in line {line}. The later holds.",
                        )
                    own[column], said[name, column] = value, (len(documents), row.line)
        return dict(cells)

    def applied(
        self, items: list[Item], indexed: Iterable[IndexedDocument] = ()
    ) -> tuple[list[Item], list[IndexedDocument]]:
        """Returns (items, changed documents), both with the catalogue's fields applied.

        The changed documents are those of `indexed` that are not among the items, and whose fields
        the catalogue changes.
        """
        names = [item.name for item in items]
        others = {document.name: document for document in indexed}
        volumes = {name: document.volume for name, document in others.items()}
        for name, item in zip(names, items, strict=True):
            volumes[name] = item.in_volume.volume if item.in_volume else None
            others.pop(name, None)
        cells, done = self._cells(volumes), []
        for name, item in zip(names, items, strict=True):
            self.warnings.count(
                "no row",
                name not in cells and not item.catalogued,
                f"document(s) have no row in {self.path}, such as {item.path}.",
            )
            done.append(item._replace(catalogued=_updated(item.catalogued, cells.get(name, {}))))
        return done, [
            document._replace(catalogued=new)
            for name, document in others.items()
            if (new := _updated(document.catalogued, cells.get(name, {}))) != document.catalogued
        ]


def _updated(before: Pairs, cells: Mapping[str, str]) -> Pairs:
    """Returns a document's fields once the catalogue's cells are applied to those it had `before`.

    A column that the catalogue lacks keeps its value, and an empty cell takes a value away.
    """
    return tuple(sorted(pair for pair in {**dict(before), **cells}.items() if pair[1]))
