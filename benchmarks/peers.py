"""The same jobs in SurPyval, emcee and R. Each returns its answer, so that it can be checked."""

import shutil
import subprocess
from collections.abc import Mapping
from typing import Any

import emcee
import numpy as np
import surpyval
from surpyval import life_models
from surpyval.test_planning import accelerated_test_plan

TWO_GROUPS = 'Surv(time, status == "failed") ~ I(group != "use"), weights = count'
TWO_STRESSES = "Surv(time, status) ~ I(1 / (heat + 273.15)) + log(volts)"
_SURVREG = """
library(survival)
d <- read.csv(file("stdin"))
job <- function() survreg(MODEL, d)
best <- min(replicate(3, system.time(for (i in 1:100) vcov(job()))[["elapsed"]])) / 100
cat(sprintf("%.12g", c(best, job()$loglik[2])))
"""


def surpyval_rows(units: Mapping[str, np.ndarray], tau: float) -> dict[str, np.ndarray]:
    """A row for each unit before the change, and a second for each that outlived it."""
    time, censored = units["time"], 1 - units["status"]
    later = np.flatnonzero(time > tau)
    return {
        "i": np.append(np.arange(len(time)), later),
        "xl": np.append(np.zeros(len(time)), np.full(len(later), tau)),
        "xr": np.append(np.minimum(time, tau), time[later]),
        "c": np.append(np.where(time > tau, 1, censored), censored[later]),
        "Z": np.append(np.zeros(len(time)), np.ones(len(later)))[:, None],
    }


def surpyval_fit(rows: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The shape, the scale and the factor, and their standard errors."""
    model = surpyval.WeibullAFT.fit_tvc(**rows)
    se = np.sqrt(np.diag(model.covariance()))
    scale, shape, log_factor = model.params
    factor = np.exp(log_factor)
    return np.array([shape, scale, factor]), np.array([se[1], se[0], se[2] * factor])


def surpyval_adhesive_bond() -> Any:
    shape, use = 1.667, 323.15
    slope = 0.726 / 8.617333262e-5
    scale = 183 / (-np.log1p(-0.001)) ** (1 / shape)
    law = {"a": slope, "b": scale * np.exp(-slope / use)}
    test = {"use_stress": use, "high_stress": 393.15, "n": 300, "censor_time": 183.0, "p": 0.1}
    return accelerated_test_plan(surpyval.Weibull, life_models.Exponential, law, shape, **test)


def emcee_posterior(
    units: Mapping[str, np.ndarray], tau: float, gammas: Mapping[str, tuple[float, float]]
) -> tuple[np.ndarray, float]:
    """The posterior means of the shape, the scale and the factor, and the effective sample size.

    The likelihood is in NumPy, for all the walkers at once, on the logs of the parameters.
    """
    time, failed = units["time"], units["status"]
    later, (powers, rates) = np.maximum(time - tau, 0), np.transpose(list(gammas.values()))

    def log_posterior(logs: np.ndarray) -> np.ndarray:
        shape, scale, factor = np.exp(logs).T[..., None]
        log_age = np.log((time + (factor - 1) * later) / scale)
        log_hazard = np.log(shape / scale) + (shape - 1) * log_age + (later > 0) * np.log(factor)
        prior = logs @ powers - np.exp(logs) @ rates
        return (failed * log_hazard - np.exp(shape * log_age)).sum(axis=1) + prior

    sampler = emcee.EnsembleSampler(32, 3, log_posterior, vectorize=True)
    sampler.random_state = np.random.RandomState(1).get_state()
    sampler.run_mcmc(np.log([1.5, 10, 3]) + np.random.default_rng(1).normal(0, 0.1, (32, 3)), 2500)
    chain = sampler.get_chain(discard=200, flat=True)
    steps_for_each = sampler.get_autocorr_time(discard=200, tol=0).max()
    return np.exp(chain).mean(axis=0), len(chain) / steps_for_each


def survreg(table: str, model: str = TWO_GROUPS) -> tuple[float, float] | None:
    """The seconds for a fit and its covariance, and the log-likelihood; None without R."""
    if shutil.which("Rscript") is None:
        return None
    run = subprocess.run(
        ["Rscript", "-e", _SURVREG.replace("MODEL", model)],
        input=table,
        capture_output=True,
        text=True,
    )
    if run.returncode:
        return None
    duration, log_likelihood = map(float, run.stdout.split())
    return duration, log_likelihood
