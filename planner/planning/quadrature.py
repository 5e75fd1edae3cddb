"""Integrals over the cumulative hazard z, and roots of rising functions."""

from collections.abc import Callable

import numpy as np

from planner.arrays import Floats

# The tanh-sinh rule on (0, 1). Its nodes crowd toward both ends, where the scores have logarithmic
# singularities (at z = 0 and z = ∞) and thin layers (just after a change).
_T = np.linspace(-3, 3, 64)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_T)))
_WEIGHTS = np.cosh(_T) / (1 + np.cosh(np.pi * np.sinh(_T)))
_WEIGHTS /= _WEIGHTS.sum()
SIZE = len(_NODES)
RULE = np.array([_NODES, _WEIGHTS])


def nodes(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """z and weights, along a new last axis, for ∫ f(z) exp(-z) dz from `low` to `high`."""
    mass = np.expm1(low - high)[..., None]
    return low[..., None] - np.log1p(mass * _NODES), (np.exp(-low)[..., None] * mass) * -_WEIGHTS


def plain_nodes(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Likewise for ∫ f(z) dz."""
    width = (high - low)[..., None]
    return low[..., None] + width * _NODES, width * _WEIGHTS


def crossing(rising: Callable[[Floats], Floats], low: Floats, high: Floats, rounds: int) -> Floats:
    """The last point at which `rising` is not above 0, to 1/32 of the range in each round.

    `rising` takes points along a new last axis. `low` may lie on either side of `high`.
    """
    for _ in range(rounds):
        step = (high - low) / 32
        above = rising(low[..., None] + step[..., None] * np.arange(1, 33)) > 0
        passed = np.where(above.any(axis=-1), above.argmax(axis=-1), 32)
        low, high = low + step * passed, np.where(passed == 32, high, low + step * (passed + 1))
    return low
