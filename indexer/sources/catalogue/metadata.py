"""The catalogue that `--metadata` names, whose rows give documents their fields."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from prelca_engine import SourceError
from prelca_engine.constants import WRITTEN
from prelca_engine.segments.documents import IndexedDocument, Pairs, by_name

from ..items import Item
from ..objects.spool import Place, Placing, Spool
from ..options import StrPath, checked_options
from ..records.table import Row, read_table
from ..warnings import Warnings
from .advice import advise
from .cells import FILE, as_values
from .naming import Documents
from .row_records import folder_of_rows, records_of

Values = dict[str, list[str]]  # by their columns' names
Volumes = Mapping[str, str | None]  # each document's METS file, if any, by the document's name


class Catalogue:
    """A table whose rows give fields to the documents that one of its columns names.

    `split` names the columns whose cells have several values. With `all_rows`, a row that names no
    document is a record.
    """

    def __init__(self, path: StrPath, split: Sequence[str] = (), all_rows: bool = False) -> None:
        self.path, self.all_rows, self.warnings = os.fspath(path), all_rows, Warnings()
        self.folder = folder_of_rows(self.path)  # the names of its records start so
        self._table = read_table(self.path, FILE, self.warnings)
        if not self._table.names:
            raise SourceError(f"{self.path} names no columns. It is empty.")
        as_values(self._table, split, self.path, self.warnings)
        advise(self._table, self.path, self.warnings)
        self._without_documents: list[Row] = []

    def _naming_column(self, documents: Documents) -> str | None:
        """Returns the name of the column that names documents, which only `all_rows` can lack."""
        names, rows = self._table
        if FILE in names:
            return FILE
        columns = {name: [one for row in rows for one in row.cells[name]] for name in names}
        name, is_of_numbers = documents.best_column(columns) or (None, False)
        if is_of_numbers:
            self.warnings["numbers"] = (
                f'the numbers in the column "{name}" of {self.path} are taken for the names of '
                f'documents. If they are not, add a column "{FILE}".'
            )
        if name is None and not self.all_rows:
            raise SourceError(
                f'{self.path} has no column "{FILE}", and no other that names a document. Its '
                f"first row has: {', '.join(names)[:200]}. To index the rows themselves, give "
                "--all-rows."
            )
        return name

    def _documents_of_rows(self, volumes: Volumes) -> list[tuple[Row, list[str]]]:
        """Returns (row, names of the documents that it names) for each row of the catalogue."""
        documents = Documents(volumes, os.path.dirname(self.path))
        column, rows, found = self._naming_column(documents) or "", self._table.rows, []
        named = documents.named_by(cell for row in rows for cell in row.cells.get(column, ()))
        for row in rows:
            cells = row.cells.get(column, [])
            own = list(dict.fromkeys(name for cell in cells for name in named.get(cell, ())))
            cause = f'"{cells[0][:200]}"' if cells else f"an empty {column}"
            self.warnings.count(
                "no document",
                not (own or self.all_rows),
                f"row(s) of {self.path} name no document, such as line {row.line} with {cause}. "
                f"A row's {column} is the end of a document's name, such as "
                f"{next(iter(volumes), '')}. To index such rows too, give --all-rows.",
            )
            found.append((row, own))
        self._without_documents = [row for row, own in found if not own]
        return found

    def _cells(self, volumes: Volumes) -> dict[str, Values]:
        """Returns {document's name: its values} for the documents that the catalogue names.

        A row that names fewer documents wins over one that names more, and a later over an earlier.
        """
        cells: dict[str, Values] = defaultdict(dict)
        # For a document and a column: how many documents the row that set it names, and its line.
        said: dict[tuple[str, str], tuple[int, int]] = {}
        rows = sorted(self._documents_of_rows(volumes), key=lambda pair: -len(pair[1]))
        for row, documents in rows:
            for name in documents:
                own = cells[name]
                for column, value in row.cells.items():
                    if column == FILE or (column in own and not (value or _redates(row, column))):
                        continue
                    count, line = said.get((name, column), (0, 0))
                    if (
                        count == len(documents)
                        and own[column] not in ([], value)
                        and column != WRITTEN
                    ):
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
        others = {one.name: one for one in indexed if not one.name.startswith(self.folder)}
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

    def records(self, folder: str, placing: Placing | None = None) -> list[Item]:
        """Returns, after `applied`, an item for each row that is to be a record.

        Their events go to a file in `folder`. `placing` is told of each, and must keep it.
        """
        rows = self._without_documents if self.all_rows else []
        spool = Spool(folder, checked_options(), False)
        documents = records_of(rows, self._table, self.path)
        spool.take(iter(documents), placing or (lambda *_: Place.ALONE), lambda count: None)
        pairs = zip(spool.items, rows, strict=True)
        return [item._replace(catalogued=_updated((), row.cells)) for item, row in pairs]


def _redates(row: Row, column: str) -> bool:
    """Says whether a row's empty cell is the wording of a date that the row does give."""
    return column == WRITTEN and bool(row.cells.get("date") or row.cells.get("year"))


def _updated(before: Pairs, cells: Values) -> Pairs:
    """Returns a document's fields once the catalogue's cells are applied to those it had `before`.

    A column that the catalogue lacks keeps its values, and an empty cell takes them away.
    """
    values = sorted((by_name(before) | cells).items())
    return tuple((name, one) for name, some in values for one in some)


def catalogue_of(
    metadata: StrPath | None, split: str | Iterable[str], all_rows: bool
) -> Catalogue | None:
    """Returns the catalogue that the options of `build` or `add` name, or None."""
    names = [split] if isinstance(split, str) else list(split)
    if metadata is None and all_rows:
        raise SourceError("--all-rows is for a catalogue. Name one with --metadata FILE.")
    return None if metadata is None else Catalogue(metadata, names, all_rows)
