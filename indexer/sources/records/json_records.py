"""Finds the records in a file of JSON or of JSON lines."""

import json
from collections.abc import Iterator
from typing import Any

from prelca_engine import SourceError

from ..containers.files import ends_in
from ..containers.json_stream import JsonStream
from ..containers.text_stream import Text
from ..options import Options
from .python_values import merged
from .writing import Entry

MOST_CHARACTERS = 20_000_000  # of one record
MOST_AT_ONCE = 2_000_000  # a longer outermost object is read a key at a time
OF_A_RECORD = ("id", "text", "content")  # an object with one of these keys is a record
LINES = (".jsonl", ".ndjson")

# Numbers stay as they were written, and so keep all their digits.
_DECODER = json.JSONDecoder(
    parse_float=str,
    parse_int=str,
    parse_constant=lambda name: None if name == "NaN" else name,
    object_pairs_hook=merged,
)


def _is_a_list(whole: dict[str, Any], options: Options) -> bool:
    """Says whether a file's only object holds lists of records, and is no record itself."""
    is_a_record = any(
        key.lower() in OF_A_RECORD or key in (options.probability, *options.rivals) for key in whole
    )
    lists = (value for value in whole.values() if type(value) is list and value)
    return not is_a_record and any(type(some[0]) is dict for some in lists)


def _may_be_a_table(whole: dict[str, Any]) -> bool:
    """Says whether an object has a table's rows or columns by their names, or as lists of cells."""
    keys = [set(value) if type(value) is dict else set() for value in whole.values()]
    return {"columns", "data"} <= whole.keys() or bool(keys[1:] and set.intersection(*keys))


def _under_keys(stream: JsonStream, options: Options) -> Iterator[Entry]:
    """Yields the members of the next object's lists of objects, and its other values."""
    stream.take("{")
    for key in stream.keys(MOST_CHARACTERS):
        if key == options.probability or key in options.rivals:
            raise SourceError(
                f"line {stream.line}: the key {key!r} is in the outermost object, which is too "
                "long to be one record. Make a list of records, or name the file .jsonl"
            )
        if not stream.take("["):
            value = stream.value(MOST_CHARACTERS)
            yield Entry(stream.line, value, key, False)
            continue
        are_records = stream.peek() == "{"
        for value in stream.members(MOST_CHARACTERS):
            yield Entry(stream.line, value, key, are_records)
    if stream.peek():
        raise SourceError(
            f"line {stream.line}: more follows a very long object. If each line is a record, name "
            "the file .jsonl"
        )


def _is_whole(text: Text, options: Options, has_lines: bool) -> bool:
    """Says whether a text's first value holds the records, and is not itself the first of them."""
    stream = JsonStream(text.head, iter(()), _DECODER)
    if (start := stream.peek()) != ("[" if has_lines else "{"):
        return start == "["
    try:
        first = stream.value(MOST_AT_ONCE)
    except SourceError:  # it is long, or else its reader will name the fault
        return len(text.head) > MOST_AT_ONCE
    if not text.ended or stream.peek():
        return False
    if not has_lines and _may_be_a_table(first):
        text.warnings["one record"] = (
            "its only object is read as one record. If it holds several, save them as a list, as "
            'pandas does with to_json(orient="records").'
        )
    return has_lines or _is_a_list(first, options)


def entries(text: Text, path: str, options: Options) -> Iterator[Entry]:
    """Yields the records of a text of JSON, and any values beside them. `path` is its file's."""
    while not text.ended and len(text.head) <= MOST_AT_ONCE:
        text.extend_head()  # so that the first value can be read twice
    is_whole = _is_whole(text, options, ends_in(LINES, path))
    stream = JsonStream(text.head, text.rest(), _DECODER)
    if is_whole and stream.peek() == "{":
        yield from _under_keys(stream, options)
    while stream.peek():
        is_list = is_whole and stream.take("[")
        values = stream.members(MOST_CHARACTERS) if is_list else [stream.value(MOST_CHARACTERS)]
        for value in values:
            yield Entry(stream.line, value)
