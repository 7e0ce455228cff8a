"""Finds how a collection spells a token, whose accents and capitals the index has folded."""

import itertools
from collections import Counter
from collections.abc import Iterator

from ..search.postings.highlighter import Highlighter
from ..search.query.keywords import Alternative, Keyword
from .vocabulary import Vocabulary

SAMPLE = 5  # how many of a word's nodes are read


def spellings(vocabulary: Vocabulary, word: Alternative) -> list[str]:
    """Returns a word or phrase as it is written in each of its first few nodes."""
    keyword = Keyword("", (word,))
    highlighter = Highlighter([keyword], vocabulary.snapshot.tokenizer)

    def each() -> Iterator[str]:
        for lists in vocabulary.each_segment():
            nodes = lists.of_keyword(keyword)
            skeleton = lists.reader.skeleton_reader() if nodes.size else None
            for node in lists.live(nodes) if skeleton else ():
                assert skeleton
                stored = lists.segment.nodes.node(skeleton.code(node)).stored
                start, end, _ = next(iter(highlighter.spans(stored, True)), (0, 0, 0))
                yield stored[start:end].decode(errors="replace")

    return list(filter(None, itertools.islice(each(), SAMPLE)))


def spelling(vocabulary: Vocabulary, token: str) -> str:
    """Returns a token's commonest spelling in small letters, or the token if none is found."""
    tokenize = vocabulary.snapshot.tokenizer.tokenize
    found = (one.lower() for one in spellings(vocabulary, Alternative((token,), False)))
    counts = Counter(one for one in found if tokenize(one, True) == [token] and one.isprintable())
    return max(counts, key=counts.__getitem__, default=token)
