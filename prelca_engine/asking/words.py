"""What an index says of the words of a typed text: their spellings, and how common they are."""

import functools

from ..search.query.keywords import KEYWORD_LIMIT, Alternative, Query
from ..search.query.typed_text import APOSTROPHES, Reading, Word, all_words, any_word
from ..views.spelling import spellings
from ..views.vocabulary import Vocabulary

MOST_WORDS = 64  # of a longer text, only so many are searched
INITIALS = "odlm"  # as in O'Leary, d'Arcy and M'Nab
# By its letters, the count and the share of all postings that make a word a stop word
STOP_WORDS = {1: (2, 1 / 250), 2: (2, 1 / 250), 3: (20, 1 / 125)}


class Words:
    """The words of one typed text in an index, with the queries that can be made of them."""

    def __init__(self, words: list[Word], vocabulary: Vocabulary) -> None:
        self._vocabulary, self._count = vocabulary, functools.cache(vocabulary.count)
        self.distinct = len({word.tokens for word in words})
        self._words = words if self.distinct > MOST_WORDS else list(map(self._respelled, words))

    def _respelled(self, word: Word) -> Word:
        """Gives a name the spelling with or without an apostrophe, if the index has that too."""
        whole = "".join(word.tokens)
        if word.is_name:
            return word.spelled(whole) if self._count(whole) else word
        if (
            word.tokens[1:]
            or whole[0] not in INITIALS
            or not (whole[3:] and self._count(whole[1:]))
        ):
            return word
        found = spellings(self._vocabulary, Alternative((whole[0], whole[1:]), False))
        has_apostrophe = any(sign in one for one in found for sign in APOSTROPHES)
        return word.spelled(whole[0], whole[1:]) if has_apostrophe else word

    def _rarity(self, word: Word) -> int:
        return min(map(self._count, word.tokens))

    def _distinct(self) -> list[Word]:
        return list({word.tokens: word for word in self._words}.values())

    def stop_words(self, query: Query) -> frozenset[str]:
        """Returns a query's stop words, but for those that make up a whole phrase or pattern."""
        terms = {one for word in query.typed for one in word}
        tokens = {token for one in terms for token in one.tokens}
        postings = sum(one.totals["postings"] for one in self._vocabulary.snapshot.segments)
        least = {size: max(count, share * postings) for size, (count, share) in STOP_WORDS.items()}
        short = (one for one in tokens if len(one) in least and one.isalpha())
        found = frozenset(one for one in short if self._count(one) >= least[len(one)])
        if found == tokens:
            return frozenset()
        meant = (one.tokens for one in terms if one.tokens[1:] or not one.is_exact(0))
        return found.difference(*filter(found.issuperset, meant))

    def all_of_them(self) -> tuple[Query, Reading]:
        """Returns the query for all the words, or else for as many of the rarest as it can have."""
        is_long = self.distinct > KEYWORD_LIMIT
        words = self._words
        if is_long:
            words = sorted(self._distinct(), key=self._rarity)[:KEYWORD_LIMIT]
        query = all_words(words)
        return query, Reading("all", is_long, is_long, stop_words=self.stop_words(query))

    def any_of_them(self) -> tuple[Query, Reading]:
        """Returns the query for any of the words, or of the rarest that the index has."""
        is_long = self.distinct > MOST_WORDS
        words: list[Word | None] = list(self._words)
        if is_long:
            by_rarity = sorted(self._distinct(), key=lambda word: self._rarity(word) or 1 << 62)
            kept = {word.tokens for word in by_rarity[:MOST_WORDS]}
            words = [word if word.tokens in kept else None for word in self._words]
        query = any_word(words)
        is_loosened = len(set(filter(None, query.typed))) > 1
        return query, Reading("any", is_loosened, is_long, stop_words=self.stop_words(query))
