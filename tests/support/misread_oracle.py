"""What the words of a page may truly be, by the misread model."""

import math

from prelca_engine.search.budget import Budget
from prelca_engine.search.ocr import misread_model as model
from prelca_engine.search.ocr.misreads import Misreads
from prelca_engine.search.searcher import lists_of
from support import page_oracle
from support.page_oracle import Shown

READ = ["port", "port", "fort", "pert", "ferry", "fcrry", "terry", "zzzzzzz"]


def by_the_model(index, page, wanted):
    """For each word, the tokens that it may truly be."""
    snapshot = index._snapshot
    budget = Budget()
    misreads = Misreads(
        snapshot, [lists_of(snapshot, one, budget) for one in snapshot.segments], budget
    )
    for word in page_oracle.words_of(page):
        confidence, shown = round(math.fsum(p for *_, p in word), 12), []
        for node, text, p in word:
            chances = {
                token: 1
                / (
                    1
                    + math.exp(
                        -model.log_odds(one.features | model.of_word(one.kind, confidence, False))
                    )
                )
                for token in wanted
                for one in misreads.of_token(token)
                if one.read == (text,) and model.odds(one.kind, one.features)
            }
            scale = p / confidence / max(sum(chances.values()), 1)
            shown += [Shown(scale * chance, node, [token]) for token, chance in chances.items()]
        yield [*shown, Shown(1 - math.fsum(one.probability for one in shown), None, [])]
