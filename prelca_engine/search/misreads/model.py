"""The chance that what the engine read was printed as a query's word: a logistic model.

inputs.py has the model's inputs, and model.json the weights that come with PrELCA.
docs/misreads.md says how those weights were fitted, and to what.
"""

import functools
import json
import math
import os
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import PrelcaError
from ...interruptions import unless_interrupted
from . import inputs
from .inputs import NAMES, Clue, Inputs, Setting

LEAST = 0.005  # a possible misread whose chance cannot reach this is left out
SHARES = (1, 0.5, 0.25)  # the shares of a word's support that reach 1, 2 and 3 words away
BUILT_IN = os.path.splitext(__file__)[0] + ".json"
MARK, VERSION = "prelca_misread_model", 1
MOST_BYTES, MOST_WEIGHT = 100_000, 100


class Odds(NamedTuple):
    """The numbers that give a possible misread's log odds at each place where it occurs.

    The log odds alone are `base`, plus `slope` times the word's confidence or else `unscored`, plus
    `part` where the token is a part of a hyphenated word. In a phrase they are `scale` times that
    sum, plus `in_phrase`, plus SHARES of the neighbours' `support`.
    """

    base: float
    slope: float
    unscored: float
    part: float
    scale: float = 0
    in_phrase: float = 0
    support: float = 0

    @property
    def best(self) -> float:
        """Returns the highest log odds that the possible misread can have outside a phrase."""
        return self.base + max(self.slope, self.unscored, 0) + max(self.part, 0)


CERTAIN = Odds(1000, 0, 0, 0, scale=1)  # the odds of a word that was typed, and not read


def _chance(log_odds: float) -> float:
    return 1 / (1 + math.exp(min(-log_odds, 700)))


class Model:
    """The misread model: a logistic model with a weight for each named input.

    It leaves out possible misreads whose chance cannot reach `least`. With `least=0`, as for
    fitting, it leaves out none.
    """

    def __init__(self, weights: Inputs, least: float = LEAST) -> None:
        self.weights = {name: float(weights.get(name, 0)) for name in NAMES}
        self._least = least
        self.key = hash((*self.weights.values(), least))

    def log_odds(self, given: Inputs) -> float:
        weights = self.weights
        return sum([weights[name] * value for name, value in given.items()])

    def _alone(self, clue: Clue, setting: Setting) -> Odds:
        weights, group = self.weights, inputs.group_of(clue.kind)
        return Odds(
            self.log_odds(inputs.alone(clue, setting)),
            weights[f"{group}: confidence"],
            weights[f"{group}: no confidence"],
            weights[f"{group}: part of a broken word"],
        )

    def _completed(self, alone: Odds, clue: Clue, setting: Setting) -> Odds:
        return Odds(
            *alone[:4],
            self.weights[f"phrase, {inputs.group_of(clue.kind)}: log odds alone"],
            self.log_odds(inputs.in_a_phrase(clue, setting, 0)),
            self.log_odds(inputs.support(clue, setting)),
        )

    def odds(self, clue: Clue, setting: Setting) -> Odds:
        return self._completed(self._alone(clue, setting), clue, setting)

    def odds_if_likely(self, clue: Clue, setting: Setting) -> Odds | None:
        """Returns a possible misread's odds, or None if it is too unlikely outside a phrase.

        It is too unlikely if its chance cannot reach the model's `least`.
        """
        alone = self._alone(clue, setting)
        return self._completed(alone, clue, setting) if _chance(alone.best) >= self._least else None

    def is_likely(self, phrase: Sequence[Odds]) -> bool:
        """Says whether a phrase whose words have these odds can reach the model's least chance."""
        chance = 1.0
        for at, own in enumerate(phrase):
            shares = (
                SHARES[abs(at - other) - 1] * phrase[other].support
                for other in range(len(phrase))
                if 0 < abs(at - other) <= len(SHARES)
            )
            chance *= _chance(own.scale * own.best + own.in_phrase + sum(shares))
        return chance >= self._least

    def as_json(self) -> str:
        """Returns the text of a misread model's file, as `read_model` reads it."""
        stored = {MARK: VERSION, "weights": self.weights}
        return json.dumps(stored, indent=2, ensure_ascii=False) + "\n"


def _is_a_weight(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) <= MOST_WEIGHT


def read_model(location: str | os.PathLike[str]) -> Model:
    """Reads a misread model's file. Raises PrelcaError unless each input has a valid weight."""
    path = os.fspath(location)
    try:
        with open(path, "rb") as file:
            stored = json.loads(file.read(MOST_BYTES))
        version, weights = int(stored[MARK]), dict(stored["weights"])
    except unless_interrupted(OSError) as error:
        raise PrelcaError(f"cannot read {path}: {error.strerror}") from None
    except unless_interrupted(ValueError, TypeError, KeyError, RecursionError, OverflowError):
        raise PrelcaError(f"{path} is no misread model, as prelca-index fit writes one") from None
    if version != VERSION:
        raise PrelcaError(f"{path} is a misread model of a later PrELCA. Upgrade, or fit it again.")
    for name in sorted({*NAMES, *weights}):
        if name not in NAMES:
            raise PrelcaError(
                f"{path} has a weight for {name[:80]!r}, which is no input of the model"
            )
        if not _is_a_weight(weights.get(name)):
            raise PrelcaError(
                f"{path} needs a number from -{MOST_WEIGHT} to {MOST_WEIGHT} for {name!r}"
            )
    return Model(weights)


@functools.cache
def built_in() -> Model:
    """Returns the misread model that comes with PrELCA."""
    return read_model(BUILT_IN)
