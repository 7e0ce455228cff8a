"""How well an engine finds the pages on which a word was printed."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from lxml import etree

from prelca_engine.format.unicode import TOKENIZER

from .truth import Collection

Engine = Callable[[str], Iterable[tuple[str, float]]]  # from a word to pages with their scores
LEAST = 0.05  # probability, from which calibration is measured
BINS = 10


class Outcome(NamedTuple):
    hits: list[tuple[float, bool]]  # of all queries together, best first: score, and is it right?
    right: int  # pairs of a query and a page that has it

    def curve(self) -> Iterator[tuple[float, float]]:
        """(recall, precision) after each score. Ties are one step."""
        seen = found = 0
        for _, tied in itertools.groupby(self.hits, key=lambda hit: hit[0]):
            for _, is_right in tied:
                seen, found = seen + 1, found + is_right
            yield found / self.right, found / seen

    @property
    def average_precision(self) -> float:
        steps = itertools.pairwise([(0.0, 1.0), *self.curve()])
        return sum((recall - before) * precision for (before, _), (recall, precision) in steps)

    def bins(self) -> list[tuple[float, int, int]]:
        """(summed probabilities, right hits, hits) for each tenth of probability that has any."""
        likely = (hit for hit in self.hits if hit[0] >= LEAST)
        groups = itertools.groupby(likely, key=lambda hit: min(int(hit[0] * BINS), BINS - 1))
        each = [list(group) for _, group in groups]
        return [(sum(p for p, _ in hits), sum(r for _, r in hits), len(hits)) for hits in each]

    @property
    def calibration_error(self) -> float:
        bins = self.bins()
        return sum(abs(summed - right) for summed, right, _ in bins) / sum(n for *_, n in bins)


def measure(collection: Collection, engine: Engine) -> Outcome:
    truth, queries = collection.truth, set(collection.queries)
    hits = [(score, word in truth[page]) for word in queries for page, score in engine(word)]
    return Outcome(sorted(hits, reverse=True), sum(len(page & queries) for page in truth.values()))


def prelca(collection: Collection, misreads: bool) -> Engine:
    def search(word: str) -> list[tuple[str, float]]:
        found = collection.index.search([word], within="page", top=None, misreads=misreads)
        return [(hit.document, float(f"{hit.probability:.11e}")) for hit in found]

    return search


def tantivy_engine(collection: Collection, fuzzy: bool) -> Engine:
    """Unranked. It gets the tokens that we read. `fuzzy` allows 1 edit, or 2 from 6 letters."""
    import tantivy

    pages = list(collection.truth)
    builder = tantivy.SchemaBuilder().add_text_field("text", tokenizer_name="whitespace")
    schema = builder.add_integer_field("page", stored=True).build()
    index = tantivy.Index(schema)
    writer = index.writer()
    for hit in collection.index.search(_anything(collection), within="page", top=None):
        text = " ".join(etree.fromstring(hit.xml(limit=None)).itertext())
        tokens = " ".join(TOKENIZER.tokenize(text, True))
        writer.add_document(tantivy.Document(text=tokens, page=pages.index(hit.document)))
    writer.commit()
    index.reload()
    searcher = index.searcher()

    def search(word: str) -> list[tuple[str, float]]:
        query = tantivy.Query.term_query(schema, "text", word)
        if fuzzy:
            query = tantivy.Query.fuzzy_term_query(schema, "text", word, 1 + (len(word) > 5), False)
        found = searcher.search(query, len(pages)).hits
        return [(pages[searcher.doc(address)["page"][0]], 1.0) for _, address in found]

    return search


def _anything(collection: Collection) -> list[str]:
    return ["|".join({f"{token[0]}*" for token, _ in collection.index.terms()})]
