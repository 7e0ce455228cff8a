"""Messages for a person, which keep their patterns so that the page can translate them."""

import string
from collections.abc import Iterable, Iterator, Mapping


class OptionName(str):
    """The name of a search's option in a message, for which each front end has its own words."""


class Choices(tuple[str, ...]):
    """Some values in a message, which read as "a or b or c"."""

    def __str__(self) -> str:
        return " or ".join(self)


class Message(str):
    """An English text, with the patterns and values that it was made of."""

    patterns: tuple[str, ...]  # the singular and the plural, if a `count` is among the values
    values: Mapping[str, object]
    is_a_sequence = False  # whether its pattern only joins other messages

    @property
    def pattern(self) -> str:
        return self.patterns[0 if self.values.get("count") == 1 else -1]


def _in_english(value: object) -> str:
    return format(value, {int: ",", float: "g"}.get(type(value), ""))


def _made(patterns: tuple[str, ...], values: Mapping[str, object]) -> Message:
    pattern = patterns[0 if values.get("count") == 1 else -1]
    made = Message(pattern.format_map({name: _in_english(one) for name, one in values.items()}))
    made.patterns, made.values = patterns, values
    return made


def message(pattern: str, /, **values: object) -> Message:
    """Returns a pattern of `str.format`, filled in with some values."""
    return _made((pattern,), values)


def counting(singular: str, plural: str, count: int, /) -> Message:
    """Returns the one of two patterns that fits a number, which fills in its `{count}`."""
    return _made((singular, plural), {"count": count})


def sequence(between: str, texts: Iterable[str]) -> Message:
    """Returns some sentences or phrases as one message. The empty ones are left out."""
    values = {f"part{at}": text for at, text in enumerate(filter(None, texts))}
    made = _made((between.join(f"{{{name}}}" for name in values),), values)
    made.is_a_sequence = True
    return made


def pieces_of(value: object) -> Iterator[tuple[str, bool]]:
    """Yields the pieces of a message's text, each with whether it is an option's name."""
    if isinstance(value, Message):
        for text, name, *_ in string.Formatter().parse(value.pattern):
            yield text, False
            yield from pieces_of(value.values[name]) if name else ()
    elif isinstance(value, Choices):
        for at, one in enumerate(value):
            yield " or " if at else "", False
            yield from pieces_of(one)
    else:
        yield _in_english(value), isinstance(value, OptionName)


class Note(list[tuple[str, bool]]):
    """Advice as a list of (text, whether it is an option's name), with the `message` that it is."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.message = text
        for piece, is_option in pieces_of(text):
            if self and not (is_option or self[-1][1]):
                piece = self.pop()[0] + piece
            self += [(piece, is_option)] if piece else []
