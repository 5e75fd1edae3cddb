"""Ticks that stay legible at any magnitude, written without mathtext."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST = 7


def power_of_ten(value: float, digits: int = 8) -> str:
    """A number in scientific notation, as in 2.5×10⁻⁵."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    lead = f"{float(mantissa):.{digits}g}×".replace("-", "−")
    return f"{'' if lead == '1×' else lead}10{str(int(exponent)).translate(_RAISED)}"


class Numbers(Formatter):
    """Tick labels: in full where every tick is short, and otherwise as powers of ten."""

    def __init__(self, percent: bool = False) -> None:
        self._percent = percent

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        shown = [100 * value if self._percent else value for value in values]
        sizes = [abs(value) for value in shown if value]
        long = bool(sizes) and (min(sizes) < 0.99e-4 or max(sizes) >= 1e6)
        texts = [
            power_of_ten(value) if long and value else f"{value + 0:,.8g}".replace("-", "−")
            for value in shown
        ]
        return [text + ("%" if self._percent else "") for text in texts]


class Ratios(Locator):
    """Ticks for a log axis: round numbers over a short range, then 1-2-5, then decades."""

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((max(float(vmin), 1e-300), min(float(vmax), 1e300)))
        first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
        if high < 6 * low:
            rounded = MaxNLocator(_MOST, steps=[1, 2, 5, 10]).tick_values(low, high)
            return [tick for tick in rounded if low <= tick <= high]
        for multiples in ((1, 2, 5), (1, 3), (1,)):
            ticks = [m * 10.0**k for k in range(first, last + 1) for m in multiples]
            ticks = [tick for tick in ticks if low * (1 - 1e-9) <= tick <= high * (1 + 1e-9)]
            if len(ticks) <= _MOST:
                return ticks
        stride = math.ceil(len(ticks) / _MOST)
        return [tick for tick in ticks if round(math.log10(tick)) % stride == 0]


def dress(axis: Axis, log: bool = False, percent: bool = False, whole: bool = False) -> None:
    linear = MaxNLocator(_MOST, steps=[1, 2, 5, 10], integer=whole)
    axis.set_major_locator(Ratios() if log else linear)
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(Numbers(percent))


def padded(values: Sequence[float] | np.ndarray, log: bool, margin: float) -> tuple[float, float]:
    """Limits that hold the finite values, with a margin, and never of zero width."""
    kept = np.asarray(values, dtype=np.float64)
    kept = kept[np.isfinite(kept) & ((kept > 0) | (not log))]
    if not len(kept):
        return (0.1, 10.0) if log else (0.0, 1.0)
    if log:
        low, high = math.log(kept.min()), math.log(kept.max())
        room = max(margin * (high - low), 0.1 if high - low < 0.02 else 0.0)
        return math.exp(max(low - room, -690)), math.exp(min(high + room, 690))
    low, high = float(kept.min()), float(kept.max())
    size = max(abs(low), abs(high))
    room = margin * (high - low) if high - low > 1e-4 * size else 0.1 * size or 1.0
    return low - room, high + room
