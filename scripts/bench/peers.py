"""Engines that know nothing of probability, and a parser that builds nothing.

They answer an easier question: which records hold all the words. As a program, this builds one
index: python -m scripts.bench.peers ENGINE SHAPE SOURCE FOLDER
"""

import shutil
import sqlite3
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from lxml import etree

RECORDS = {
    "dblp": [
        *("article", "inproceedings", "proceedings", "book", "incollection"),
        *("phdthesis", "mastersthesis", "www"),
    ],
    "xmark": ["item", "category", "person", "open_auction", "closed_auction"],
}

SHOWN = 1000  # how many hits get a snippet
YEARS = "year:[2010 TO 2015]"


def _elements(source: str, shape: str) -> Iterator[etree._Element]:
    for _, record in etree.iterparse(source, tag=RECORDS[shape]):
        yield record
        record.clear()
        while record.getprevious() is not None:
            del record.getparent()[0]


def _text_of(record: etree._Element) -> str:
    values = [value for name, value in record.items() if name[0] != "{"]
    return " ".join([*values, *record.itertext()])


def texts(source: str, shape: str) -> Iterator[str]:
    """Yields the whole text of each record of a file, or of each ALTO page in a folder."""
    if shape != "alto":
        yield from map(_text_of, _elements(source, shape))
        return
    for file in sorted(Path(source).iterdir()):
        words = etree.iterparse(file, tag="{*}String")
        yield " ".join(word.get("CONTENT") for _, word in words)


def build_nothing(source: str, shape: str, folder: str) -> None:
    """Makes a bare iterparse pass. It frees the tree record by record, which is quickest."""
    for _ in _elements(source, shape):
        pass


def build_tantivy(source: str, shape: str, folder: str) -> None:
    import tantivy

    fields = tantivy.SchemaBuilder().add_text_field("text", stored=True)
    if shape == "dblp":
        fields.add_unsigned_field("year", fast=True)
        fields.add_text_field("journal", fast=True, tokenizer_name="raw", index_option="basic")
    writer = tantivy.Index(fields.build(), folder).writer()
    for record in _elements(source, shape) if shape == "dblp" else ():
        document = tantivy.Document(text=_text_of(record))
        for field in record.iter("year", "journal"):
            if field.tag == "year":
                document.add_unsigned("year", int(field.text))
            else:
                document.add_text("journal", field.text)
        writer.add_document(document)
    for text in () if shape == "dblp" else texts(source, shape):
        writer.add_document(tantivy.Document(text=text))
    writer.commit()
    writer.wait_merging_threads()


def build_fts5(source: str, shape: str, folder: str) -> None:
    with sqlite3.connect(f"{folder}/index.db") as db:
        db.execute("CREATE VIRTUAL TABLE records USING fts5(text)")
        db.executemany("INSERT INTO records VALUES (?)", zip(texts(source, shape)))
    db.close()


def _all_of(keywords: Sequence[str]) -> str:
    return " AND ".join(f'"{keyword}"' for keyword in keywords)


class Tantivy:
    """A searcher of a tantivy index.

    A keyword with a space is a phrase. Only `count` counts the hits.
    """

    def __init__(self, folder: Path) -> None:
        import tantivy

        self._module, self._index = tantivy, tantivy.Index.open(str(folder))
        self._searcher, self._schema = self._index.searcher(), self._index.schema

    def top_ten(self, keywords: Sequence[str]) -> list[object]:
        query = self._index.parse_query(_all_of(keywords), ["text"])
        return list(self._searcher.search(query, 10, count=False).hits)

    def count(self, keywords: Sequence[str]) -> int:
        query = self._index.parse_query(_all_of(keywords), ["text"])
        return int(self._searcher.search(query, 1, count=True).count)

    def facets(self, keywords: Sequence[str]) -> object:
        """Counts the hits by year and by journal."""
        counts = {name: {"terms": {"field": name, "size": 1000}} for name in ("year", "journal")}
        return self._searcher.aggregate(
            self._index.parse_query(_all_of(keywords), ["text"]), counts
        )

    def newest(self, keywords: Sequence[str]) -> list[object]:
        query = self._index.parse_query(_all_of(keywords), ["text"])
        return list(self._searcher.search(query, 10, count=False, order_by_field="year").hits)

    def in_years(self, keywords: Sequence[str]) -> list[object]:
        query = self._index.parse_query(f"{_all_of(keywords)} AND {YEARS}", ["text"])
        return list(self._searcher.search(query, 10, count=False).hits)

    def snippets(self, keywords: Sequence[str], top: int = SHOWN) -> list[object]:
        query, searcher = self._index.parse_query(_all_of(keywords), ["text"]), self._searcher
        cutter = self._module.SnippetGenerator.create(searcher, query, self._schema, "text")
        hits = searcher.search(query, top, count=False).hits
        return [cutter.snippet_from_doc(searcher.doc(address)).fragment() for _, address in hits]

    def _pattern(self, word: str) -> object:
        query, schema = self._module.Query, self._schema
        if word.endswith("~"):
            return query.fuzzy_term_query(schema, "text", word[:-1], 1 + (len(word) > 6), False)
        return query.regex_query(schema, "text", word.replace("*", ".*").replace("?", "."))

    def patterns(self, keywords: Sequence[str]) -> list[object]:
        """Returns the top 10 for keywords that have * and ?, or ~ at the end."""
        clauses = [(self._module.Occur.Must, self._pattern(word)) for word in keywords]
        query = self._module.Query.boolean_query(clauses)
        return list(self._searcher.search(query, 10, count=False).hits)

    def fuzzy(self, keywords: Sequence[str]) -> list[object]:
        """Returns the top 10 for words within one edit, or two if a word has over 5 letters."""
        return self.patterns([word + "~" for word in keywords])


def has_basex() -> bool:
    return shutil.which("basex") is not None


def _basex(folder: Path) -> list[str]:
    return ["env", f"JAVA_ARGS=-Dorg.basex.path={folder.resolve()}/", "basex"]


def build_command(engine: str, shape: str, source: Path, folder: Path) -> list[str]:
    """Returns the command line that builds another engine's index in `folder`."""
    if engine == "BaseX":
        return [*_basex(folder), "-c", "SET FTINDEX true", "-c", f"CREATE DB records {source}"]
    return [sys.executable, "-m", "scripts.bench.peers", engine, shape, str(source), str(folder)]


BUILDERS = {"iterparse": build_nothing, "tantivy": build_tantivy, "FTS5": build_fts5}

if __name__ == "__main__":
    _, engine, shape, source, folder = sys.argv
    BUILDERS[engine](source, shape, folder)
