"""The chance that a word which the engine read in some way was printed as the query's token.

It is a logistic model. Counts enter as ratios, or through terms that fade as they grow, so that it
holds for an index of any size. docs/misreads.md says how the weights were fitted, and to what.
"""

import math

from .occurrences import Odds

EXACT, NEAR, SPLIT, JOINED = "exact", "near", "split", "joined"
LEAST = math.log(0.002)  # a reading whose odds cannot reach this has none

Features = dict[str, float]
Difference = tuple[int, int, int, bool, bool]  # all that counts of two spellings

# python -m scripts.misreads fit
WEIGHTS: Features = {
    "exact": 1.787,
    "exact: commoner neighbour": -0.849,
    "exact: confidence": 4.169,
    "exact: no confidence": 3.552,
    "exact: part of a broken word": -6.736,
    "exact: rareness": 1.694,
    "exact: shortness": -0.444,
    "joined": -2.87,
    "joined: rareness": 3.1,
    "joined: rest ÷ reading": 0.451,
    "joined: token ÷ reading": -0.149,
    "near": 2.191,
    "near: edits": 0.605,
    "near: edits ÷ length": -6.123,
    "near: letters added": 0.332,
    "near: letters lost": -1.451,
    "near: only the ending": -1.064,
    "near: other ending": -0.094,
    "near: rareness": 2.322,
    "near: token is absent": 2.224,
    "near: token ÷ reading": 0.62,
    "other: confidence": -5.877,
    "other: no confidence": -4.924,
    "other: part of a broken word": -1.287,
    "split": 3.919,
    "split: rareness": 2.809,
    "split: shortness": -0.784,
    "split: token ÷ reading": 0.548,
}


def exact(token: str, count: int, rival: int) -> Features:
    """`rival` is the count of the commonest token that is one edit away."""
    return {
        "exact": 1,
        "exact: shortness": 4 / max(len(token), 3),
        "exact: rareness": 1 / count,
        "exact: commoner neighbour": min(math.log(max(rival / count, 1)), 4),
    }


def _counts(kind: str, of_token: int, of_reading: int) -> Features:
    return {
        kind: 1,
        f"{kind}: token ÷ reading": max(min(math.log((of_token + 0.5) / of_reading), 3), -7),
        f"{kind}: rareness": 1 / of_reading,
    }


def difference(token: str, read: str, edits: int) -> Difference:
    other_ending, same_stem = token[-2:] != read[-2:], token[:-2] == read[: len(token) - 2]
    return edits, len(token), len(read), other_ending, same_stem


def near(difference: Difference, of_token: int, of_reading: int) -> Features:
    """A long s that was read as f costs no edit.

    Such a reading's count is capped at the token's plus 1, so that being frequent is not held
    against it.
    """
    edits, length, read_length, other_ending, same_stem = difference
    features = _counts(NEAR, of_token, of_reading if edits else min(of_reading, of_token + 1))
    features["near: token is absent"] = of_token == 0
    features["near: edits"] = edits
    features["near: edits ÷ length"] = 4 * edits / length
    features["near: letters added"] = max(read_length - length, 0)
    features["near: letters lost"] = max(length - read_length, 0)
    features["near: other ending"] = edits and other_ending
    features["near: only the ending"] = edits and same_stem
    return features


def split(parts: tuple[str, ...], of_token: int, of_rarer_part: int) -> Features:
    return _counts(SPLIT, of_token, of_rarer_part) | {"split: shortness": 4 / len("".join(parts))}


def joined(of_token: int, of_reading: int, of_rest: int) -> Features:
    """The rest of the reading is a token too."""
    commoner = min(math.log(of_rest / of_reading), 6)
    return _counts(JOINED, of_token, of_reading) | {"joined: rest ÷ reading": commoner}


def of_word(kind: str, confidence: float, is_part: bool) -> Features:
    """What `odds` leaves to the search. A confidence of 1 stands for none."""
    group = EXACT if kind == EXACT else "other"
    scored = (
        {f"{group}: confidence": confidence} if confidence < 1 else {f"{group}: no confidence": 1}
    )
    return {**scored, f"{group}: part of a broken word": is_part}


def log_odds(features: Features) -> float:
    return sum([WEIGHTS.get(name, 0) * value for name, value in features.items()])


def odds(kind: str, features: Features) -> Odds | None:
    group = EXACT if kind == EXACT else "other"
    base, slope = log_odds(features), WEIGHTS.get(f"{group}: confidence", 0)
    if base + max(slope, 0) < LEAST and kind != EXACT:
        return None
    unscored = WEIGHTS.get(f"{group}: no confidence", 0)
    return base, slope, unscored, WEIGHTS.get(f"{group}: part of a broken word", 0)
