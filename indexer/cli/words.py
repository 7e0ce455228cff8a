"""Wording that the commands share."""

from collections.abc import Mapping


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  prelca-index {line}" for line in lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def size(count: float) -> str:
    for unit in ("bytes", "kB", "MB"):
        if count < 1000:
            return f"{count:.3g} {unit}" if count < 999 else f"{count:.0f} {unit}"
        count /= 1000
    return f"{count:.2f} GB"


def dialects(counts: Mapping[str, int]) -> str:
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{count:,} {name}" for name, count in counts.items()) or "none"
