"""The functions to write a family's formulas in. They carry derivatives along with values."""

from planner.kernel.functions import (
    exp,
    expm1,
    log,
    log1mexp,
    log1p,
    log_expm1,
    log_ndtr,
    ndtri_exp,
    softplus,
    sqrt,
)
from planner.kernel.gamma import lgamma, log_gammaincc
from planner.kernel.jet import Jet, where

__all__ = [
    "Jet", "exp", "expm1", "lgamma", "log", "log1mexp", "log1p", "log_expm1", "log_gammaincc",
    "log_ndtr", "ndtri_exp", "softplus", "sqrt", "where",
]  # fmt: skip
