"""SciPy's SLSQP, without a warning that says nothing to a user."""

from typing import Any

from planner.muting import muted


def slsqp(*arguments: Any, **options: Any) -> Any:
    """Minimise by SciPy's SLSQP, with one warning muted.

    Older versions of SciPy warn when a step passes a bound by rounding error.
    """
    from scipy.optimize import minimize

    with muted("Values in x were outside bounds"):
        return minimize(*arguments, method="SLSQP", **options)
