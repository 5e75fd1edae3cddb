"""The cost of a posterior, and of a whole study of estimators."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import planner
from benchmarks import peers
from benchmarks.jobs import JOB, drawn, peer_fit, relative, timer
from benchmarks.measure import ROOT, Figure, paired, peak_megabytes, seconds, shown

GAMMAS = {"shape": (3, 2), "scale": (4, 0.4), "factor": (3, 1)}
PRIOR = {name: {"gamma": list(numbers)} for name, numbers in GAMMAS.items()}
STUDY = {
    "replicates": 1000,
    "seed": 1,
    "truth": "fixed",
    "estimator": ["likelihood", "spacings", "posterior"],
    "interval": ["log-wald", "hpd"],
}


def posteriors() -> Iterator[Figure]:
    data = drawn(100)
    options = {"tau": 5, "prior": PRIOR, "estimator": "posterior", "draws": 1000}
    ours = partial(planner.fit, data, "weibull", **options)
    fit, (means, _) = ours(), peers.emcee_posterior(data, 5, GAMMAS)
    np.testing.assert_allclose([p.estimate for p in fit.parameters.values()], means, rtol=0.05)
    name = "A posterior with an effective sample of 1,000, against SurPyval's fit"
    yield relative(name, timer(ours), peer_fit, 0.1)

    def theirs() -> float:
        started = time.perf_counter()
        _, effective = peers.emcee_posterior(data, 5, GAMMAS)
        return (time.perf_counter() - started) / effective

    own, other = paired(lambda: seconds(ours) / fit.posterior.effective_sample_size, theirs, 3)
    times = f"{shown(own)}, {shown(other)}"
    yield Figure("An effective draw, against emcee's", other / own, "× faster", times)

    call = f"planner.simulate({JOB | {'prior': PRIOR}}, estimator='posterior', replicates={{}})"
    few, many = (
        peak_megabytes("import planner; " + call.replace("={}", f"={n}")) for n in (500, 5000)
    )
    name = "Peak memory for 5,000 simulated posteriors, against 500"
    yield Figure(name, many / few, "× the memory", f"{many:.0f} MB, {few:.0f} MB", at_most=1.1)

    study = partial(planner.sweep, ROOT / "designs" / "study.toml", **STUDY)
    study(replicates=10)
    name = "`designs/study.toml` on all cores: nine settings, three estimators, 1,000 replicates"
    yield Figure(name, seconds(study), "s", "")
