"""Fits the weights. The truth is known by page, so the likelihood is that of "some word is it"."""

import contextlib
from collections.abc import Iterable, Iterator

import numpy

from prelca_engine.search.ocr import misread_model as model

from .truth import Collection

RIDGE = 0.3
UNSCORED_WEIGHT = 0.25  # of a second copy of the data, with its confidences hidden
ROUNDS = 60

Example = tuple[bool, float, list[model.Features]]  # right?, its weight, each word's features


@contextlib.contextmanager
def weighted(weights: model.Features) -> Iterator[None]:
    """Searches use these weights meanwhile."""
    before, model.WEIGHTS = model.WEIGHTS, weights
    try:
        yield
    finally:
        model.WEIGHTS = before


def examples(collection: Collection) -> Iterator[Example]:
    """One for each query and page that has any candidate for it."""
    with weighted({}):
        for query in collection.queries:
            for hit in collection.index.search([query], within="page", top=None, misreads=True):
                links = [one.links[0] for one in hit._hit_node.occurrences()[0]]
                for scored, weight in ((True, 1), (False, UNSCORED_WEIGHT)):
                    words = [
                        misread.features
                        | model.of_word(
                            misread.kind, link.confidence if scored else 1, link.is_part
                        )
                        for link in links
                        if (misread := link.variant.misread)
                    ]
                    yield query in collection.truth[hit.document], weight, words


def fit(every: Iterable[Example]) -> model.Features:
    """By Fisher scoring, with a ridge."""
    pages = list(every)
    names = sorted({name for *_, words in pages for word in words for name in word})
    inputs = numpy.array(
        [[word.get(n, 0) for n in names] for *_, words in pages for word in words], float
    )
    starts = numpy.cumsum([0, *(len(words) for *_, words in pages[:-1])])
    right, share = (numpy.array([page[at] for page in pages], float) for at in (0, 1))
    weights = numpy.array([0.0 if ":" in name or name == model.EXACT else -3.0 for name in names])
    for _ in range(ROUNDS):
        odds = inputs @ weights
        hazard = numpy.add.reduceat(numpy.logaddexp(0, odds), starts)  # -log P(no word is it)
        slope = numpy.add.reduceat(inputs / (1 + numpy.exp(-odds))[:, None], starts)
        found = numpy.maximum(-numpy.expm1(-hazard), 1e-12)
        gradient = slope.T @ (share * (right - found) / found) - RIDGE * weights
        information = (slope.T * (share * (1 - found) / found)) @ slope
        step = numpy.linalg.solve(information + RIDGE * numpy.eye(len(names)), gradient)
        weights += step / max(2, numpy.abs(step).max())
    return {name: round(float(weight), 3) for name, weight in zip(names, weights, strict=True)}
