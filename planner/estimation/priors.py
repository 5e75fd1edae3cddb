"""Each prior, set against the data."""

from __future__ import annotations

from dataclasses import replace

from planner.estimation.hypotheses import chi_squared_tail
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.results import Prior


def checked_priors(likelihood: Likelihood, maximum: Maximum) -> dict[str, Prior]:
    """A prior counts as one more observation, so letting it go gains half a χ² with one degree of
    freedom if it agrees with the data."""
    model, found = likelihood.model, {}
    for name, prior in model.prior.items():
        others = {key: ends for key, ends in model.prior.items() if key != name}
        freed = likelihood.under(replace(model, prior=others), likelihood.segments).search()
        # A shape that runs away may have found a spike, which says nothing against the prior.
        usable = maximum.converged and (freed.converged or name not in model.family.shapes)
        gain = max(0.0, freed.value - maximum.value)
        found[name] = Prior.of(prior, chi_squared_tail(2 * gain, 1) if usable else None)
    return found
