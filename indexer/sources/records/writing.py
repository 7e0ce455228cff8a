"""Writes a file's records as one document. docs/json.md states the rules."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from prelca_engine import SourceError
from prelca_engine.format.tree.events import EventWriter

from ..options import Options
from ..text.probability import of_scaling
from ..warnings import Warnings
from .dictionaries import DictionaryWriter
from .scores import Scores

SAMPLED = 10_000  # the number of first values that tell what a file's scores are like
FLUSHED = 2000  # the events are passed on after this many nodes
_SCORE = re.compile(r"(?i).*(?:score|confidence|probability)|conf|prob|p|chance|certainty")


class Entry(NamedTuple):
    """A record, or a value that stands beside the records."""

    line: int
    content: Any
    key: str | None = None  # the key, or the workbook's sheet, that it stands under
    is_record: bool = True


def _pairs(content: Any) -> Iterator[tuple[Any, Any]]:
    """Yields some of the keys and values in a record, at any depth."""
    waiting = [(None, content)]
    for key, value in itertools.islice(waiting, SAMPLED):
        yield key, value
        if isinstance(value, Mapping):
            waiting += itertools.islice(value.items(), SAMPLED)
        elif isinstance(value, list):
            waiting += ((None, one) for one in value[:SAMPLED])


def _sampled(entries: Iterator[Entry]) -> tuple[list[Entry], dict[str, list[float]]]:
    """Returns (the first entries, the numbers above 0 under each of their keys)."""
    first, numbers, count = [], defaultdict[str, list[float]](list), 0
    for entry in entries:
        first.append(entry)
        for key, value in _pairs(entry.content):
            is_text = isinstance(value, str)
            count += 1 + (len(value) // 100 if is_text else 0)
            if isinstance(key, str) and (is_text or type(value) in (int, float)):
                found = re.fullmatch(r"\d*[.,]?\d+(?:[eE]-\d+)?", str(value)[:50], re.ASCII)
                if found and (number := float(found[0].replace(",", "."))):
                    numbers[key].append(number)
        if count >= SAMPLED:
            break
    return first, numbers


def _are_percentages(scores: list[float]) -> bool:
    """Says whether most scores are too large to be slips of the pen for probabilities."""
    return 2 * sum(2 < score <= 100 for score in scores) > len(scores)


def _warn(written: Scores, options: Options, scores: list[str], warnings: Warnings) -> None:
    """Warns of scores that were not used, and of options that found nothing to apply to."""
    named = options.probability
    if named and not written.scored:
        has = f" It has numbers under: {', '.join(scores)}." if scores else ""
        warnings["no score"] = f"nothing in it has the key {named!r}, so all of it is certain.{has}"
    elif scores and not named and options.dialect not in ("json", "csv"):
        warnings["scores"] = (
            f"its numbers under {scores[0]!r} are read as text, so all of it is certain. If they "
            f"are probabilities, use --probability {_quoted(scores[0])}."
        )
    for key in set(options.rivals) - written.rival_keys:
        warnings["no rivals"] = f"nothing in it has a list of rivals under the key {key!r}."
    warnings.count(
        "empty score", written.unscored, f"value(s) of {named!r} are empty, and count as 1."
    )
    warnings.count(
        "shared",
        written.sharing,
        "rival(s) have no probability, and share equally what the others leave. --probability "
        "names the key that has it.",
    )


def _quoted(key: str) -> str:
    return key if key.isidentifier() else repr(key)


def write_records(
    entries: Iterator[Entry],
    options: Options,
    writer: EventWriter,
    flush: Callable[[], object],
    warnings: Warnings,
    unit: str = "line",
) -> None:
    """Writes records as the node events of one document, and calls `flush` as it goes.

    An error names the `unit` of its entry's `line`.
    """
    first, numbers = _sampled(entries)
    if is_percent := _are_percentages(given := numbers.get(options.probability or "", [])):
        small = f", so {min(given)} is {min(given)}%. They may be mixed" if min(given) < 1 else ""
        warnings["scale"] = f"its {options.probability!r} values are read as percentages{small}."
    written = Scores(options.probability, is_percent)
    dictionaries, flushed, has_records = DictionaryWriter(writer, options, written), 0, False
    dictionaries.open_records()
    for line, content, key, is_record in itertools.chain(first, entries):
        try:
            dictionaries.write_entry(content, key, is_record)
        except SourceError as error:
            raise SourceError(f"{unit} {line}, {error}") from None
        has_records |= is_record
        if writer.count > flushed + FLUSHED:
            flush()
            flushed = writer.count
    writer.close()
    flush()
    if writer.scaled:
        warnings["mux"] = of_scaling(writer.scaled)
    if has_records:
        scores = [
            key for key, some in numbers.items() if _SCORE.fullmatch(key) and max(some) <= 100
        ]
        _warn(written, options, scores, warnings)
    else:
        warnings["no record"] = "it has no record."
