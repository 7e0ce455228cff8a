"""Finds the tokens that share a Snowball stem, with PyStemmer from the extra `stem`."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ...errors import QueryError
from ...format.text.tokens import Tokenizer

# These languages' stemmers only change endings: a token starts with all of its stem but the last
# CHANGED letters.
ONLY_ENDINGS = {
    "armenian", "basque", "catalan", "danish", "english", "finnish", "french", "greek", "hindi",
    "hungarian", "italian", "lithuanian", "nepali", "norwegian", "porter", "portuguese", "romanian",
    "russian", "spanish", "swedish",
}  # fmt: skip
CHANGED = 3
KEEP_THE_FIRST_LETTER = {"czech", "dutch_porter", "estonian", "german", "polish"}

# The letters that these languages' rules look at, and that a token has lost by folding.
ACCENTS = {
    "catalan": "àçèéíïòó", "czech": "áčéěíňšůýž", "french": "âèéî", "hungarian": "áéóöőúüű",
    "irish": "áíóú", "italian": "àèéìò", "lithuanian": "ąčėęįšūųž", "polish": "ąćęłńóśż",
    "portuguese": "áâãçéêíóõ", "romanian": "ăâîșț", "russian": "й", "spanish": "áéíó",
    "turkish": "çğıöşü", "swedish": "åäö", "danish": "åæø", "norwegian": "åæø",
}  # fmt: skip
# In these, an accent may keep letters from being an ending: gevär is not gev with -ar.
ACCENTS_KEEP_ENDINGS = {"danish", "norwegian", "swedish"}
ENDING = 6  # on this many last letters of a token, up to MOST_ACCENTS accents are tried
MOST_ACCENTS = 2


class Stemmer:
    """The stemmer of one language, for folded tokens. Only one thread may use it."""

    def __init__(self, language: object, tokenizer: Tokenizer) -> None:
        try:
            import Stemmer as snowball
        except ImportError:
            raise QueryError(
                "stems need PyStemmer. Install the extra stem: in the repository, "
                "pip install '.[stem]'"
            ) from None
        self.language = language.lower() if isinstance(language, str) else ""
        if self.language not in snowball.algorithms():
            known = ", ".join(snowball.algorithms())
            raise QueryError(f"there are no stems for {language!r}. Name one of: {known}.")
        self._stems = snowball.Stemmer(self.language, 0).stemWords
        self._accented: dict[str, list[str]] = defaultdict(list)
        self._folded = {}
        for letter in ACCENTS.get(self.language, ""):
            self._folded[ord(letter)] = folded = "".join(tokenizer.tokenize(letter))
            self._accented[folded].append(letter)
        self._with_accents = functools.cache(self._stems_with_accents)

    def _stems_with_accents(self, token: str) -> list[str]:
        """Returns a token's stems, the shortest first, over the accents that it may have had.

        In most languages only the shortest counts.
        """
        spellings = [(token, 0)]
        for at in reversed(range(max(len(token) - ENDING, 1), len(token))):
            spellings += [
                (spelling[:at] + letter + spelling[at + len(folded) :], accents + 1)
                for folded in {token[at], token[at : at + 2]}  # æ has become two letters
                for letter in self._accented.get(folded, ())
                for spelling, accents in spellings
                if accents < MOST_ACCENTS and spelling.startswith(folded, at)
            ]
        stems = sorted(self._stems([spelling for spelling, _ in spellings]), key=len)
        kept = stems if self.language in ACCENTS_KEEP_ENDINGS else stems[:1]
        return list(dict.fromkeys(stem.translate(self._folded) for stem in kept))

    def shared_start(self, token: str) -> str:
        """Returns a prefix, perhaps empty, of every token that has the same stem as `token`."""
        if self.language in ONLY_ENDINGS:
            return self._with_accents(token)[0][:-CHANGED] or token[0]
        return token[0] if self.language in KEEP_THE_FIRST_LETTER else ""

    def matches(self, tokens: Iterable[str], among: list[str]) -> Iterator[tuple[str, str]]:
        """Yields (token, other) for each of `tokens` and each of `among` that share a stem."""
        by_stem: dict[str, list[str]] = defaultdict(list)
        for other, stem in zip(among, self._stems(among), strict=True):
            by_stem[stem].append(other)
        for token in tokens:
            if stem := self._stems([token])[0]:
                yield from ((token, other) for other in by_stem.get(stem, ()))
            if self._accented and (stems := self._with_accents(token))[0]:
                start, own = stems[0][: max(len(stems[0]) - 1, 2)], set(stems)
                close = (other for other in among if other.startswith(start))
                yield from (
                    (token, one) for one in close if not own.isdisjoint(self._with_accents(one))
                )
