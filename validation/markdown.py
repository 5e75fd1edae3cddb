"""Tables and numbers as the manual shows them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

MISSING = "–"


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as it comes, since some take a minute."""
    print(f"### {title}\n")
    _line(header)
    _line(["---"] * len(header))
    for row in rows:
        _line(row)
    print()


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return MISSING
    mantissa, _, exponent = f"{value:#.{digits}g}".partition("e")
    return mantissa.rstrip(".") + (f"e{int(exponent)}" if exponent else "")


def percent(share: float | None) -> str:
    return MISSING if share is None else f"{100 * share:.1f}%"


def _line(cells: Sequence[object]) -> None:
    texts = (number(c) if c is None or isinstance(c, float) else str(c) for c in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
