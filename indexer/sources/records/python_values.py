"""Turns Python's values into texts, dictionaries and lists.

Those of NumPy, pandas and Pydantic are told by their attributes, so that none of those is imported.
"""

import dataclasses
import datetime
import enum
import numbers
import os
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from typing import Any

from prelca_engine import SourceError
from prelca_engine.interruptions import unless_interrupted

from .distributions import Distribution

_DATES = (datetime.date, datetime.time)
_MISSING = ("NAType", "NaTType", "MaskedConstant")  # the types of pandas.NA and the like
_BYTES = (bytes, bytearray, memoryview)


def merged(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """Returns pairs of keys and values as a dictionary. A key that repeats keeps all its values."""
    found = dict(pairs)
    if len(found) == len(pairs):
        return found
    each: dict[Any, list[Any]] = {}
    for key, value in pairs:
        each.setdefault(key, []).append(value)
    return {key: some if some[1:] else some[0] for key, some in each.items()}


def is_frame(value: object) -> bool:
    """Says whether a value is a DataFrame, of pandas or of Polars."""
    return hasattr(type(value), "itertuples") or hasattr(type(value), "iter_rows")


def rows_of(frame: Any) -> Iterator[dict[Any, Any]]:
    """Yields a DataFrame's rows. Its index is a column too, if it has a name or is of texts."""
    if hasattr(type(frame), "iter_rows"):
        yield from frame.iter_rows(named=True)
        return
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    names = list(frame.columns)
    # A Series would make 0.699999988079071 of a 32-bit 0.7.
    columns = (one.array if one.dtype.kind == "f" else one for _, one in frame.items())
    for row in zip(*columns, strict=True):
        yield merged(list(zip(names, row, strict=True)))


def _of_array(value: Any) -> Any:
    """Returns the plain form of an array or a scalar of NumPy, or of a Series of pandas."""
    if value.ndim:
        has_names = hasattr(value, "items") and len(value) and isinstance(value.index[0], str)
        return merged(list(value.items())) if has_names else list(value)
    if value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    if value.dtype.kind == "M":
        return None if str(value) == "NaT" else str(value).removesuffix(".000000000")
    return as_plain(value.item())


def _of_model(model: Any) -> Any:
    """Returns the fields that a Pydantic model dumps. Its own dump would take a `mux` apart."""
    kind, own = type(model), dict(model)
    if getattr(kind, "__pydantic_root_model__", False):
        return as_plain(own["root"])
    for name, field in getattr(kind, "model_fields", {}).items():
        if getattr(field, "exclude", False):
            own.pop(name, None)
    return own | {name: getattr(model, name) for name in getattr(kind, "model_computed_fields", ())}


def _as_text(value: Any) -> str | None:
    if value != value:  # NaN
        return None
    try:
        return value.isoformat() if isinstance(value, _DATES) else str(value)
    except unless_interrupted(ValueError):
        raise SourceError("a number has too many digits") from None


def as_plain(value: Any) -> Any:
    """Returns a value as a text, a mapping or a list, or None if it stands for a missing value.

    The members of a mapping or list are left as they are, and so is a `mux` or `ind`.
    """
    kind = type(value)
    if value is None or kind.__name__ in _MISSING:
        return None
    if isinstance(value, str | Mapping) or kind is Distribution:
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, (numbers.Number, *_DATES, datetime.timedelta, uuid.UUID, os.PathLike)):
        return _as_text(value)
    if isinstance(value, enum.Enum):
        return as_plain(value.value)
    if dataclasses.is_dataclass(kind):
        return {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}
    if hasattr(kind, "model_fields") or hasattr(kind, "__fields__"):  # Pydantic 2 and 1
        return _of_model(value)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return value._asdict()
    if kind.__module__.startswith("pydantic"):  # an address
        return str(value)
    if is_frame(value):
        return list(rows_of(value))
    if not isinstance(value, _BYTES):
        if hasattr(value, "ndim") and hasattr(getattr(value, "dtype", None), "kind"):
            return _of_array(value)
        if hasattr(kind, "tolist"):  # a tensor
            return as_plain(value.tolist())
        if isinstance(value, Collection):
            members: Iterable[Any] = value
            return sorted(members, key=repr) if isinstance(value, Set) else list(members)
    raise SourceError(
        f"a value is of the type {kind.__name__}. Give a string, a number, a date, a "
        "dictionary, a list, mux() or ind()"
    )


def key_text(key: Any) -> str:
    """Returns a mapping's key as text. A tuple's parts stand side by side."""
    if isinstance(key, tuple):
        return " ".join(map(key_text, key))
    text = as_plain(key)
    return text if isinstance(text, str) else str(key)
