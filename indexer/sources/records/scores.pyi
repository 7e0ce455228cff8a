from typing import Self, final

def probability_of(given: object) -> float: ...

@final
class Scores:
    key: str | None
    scored: int
    unscored: int
    sharing: int
    rival_keys: set[str]
    def __new__(cls, key: str | None, is_percent: bool = False) -> Self: ...
    def chance_of(self, value: object) -> float: ...
    def as_rivals(self, key: str, value: object) -> object: ...
