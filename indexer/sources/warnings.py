"""What a reader has dropped, reordered or guessed."""


class Warnings(dict[str, str]):
    """One message of each kind."""

    def __init__(self) -> None:
        self._counted: dict[str, tuple[int, str]] = {}

    def count(self, kind: str, number: int, what: str) -> None:
        """The message is the sum of the numbers so far, and then the first `what`."""
        if number:
            before, first = self._counted.get(kind, (0, what))
            self._counted[kind] = before + number, first
            self[kind] = f"{before + number:,} {first}"
