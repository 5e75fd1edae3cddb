"""Each paper's simulation study beside ours, as Markdown."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

import planner
from validation import published
from validation.markdown import number, percent, show
from validation.studies import setting
from validation.tables import Tables, no_estimate

_LOMAX_NAMES = ("shape", "scale", "factor")


def lomax_estimates(tables: Tables) -> None:
    ours, counts, estimates = tables.paper("lomax"), [], []
    for (case, units), theirs in published.LOMAX.items():
        row = ours[case, units]
        simulated = _listed((row["simulated_failures_use"], row["simulated_failures_accelerated"]))
        exact = _listed((row["given_failures_use"], row["given_failures_accelerated"]))
        printed = ", ".join(map(str, theirs.failures))
        counts.append([case, units, printed, simulated, exact, percent(no_estimate(row))])
        for name, mean, variance in zip(_LOMAX_NAMES, theirs.means, theirs.variances, strict=True):
            centres = [row[f"{name}_true"], mean, row[f"{name}_mean"], row[f"{name}_median"]]
            spreads = [variance, row[f"{name}_variance"], row[f"{name}_asymptotic_variance"]]
            estimates.append([case, units, f"`{name}`", *centres, *spreads])
    header = ["Setting", "n", "Paper", "Simulated", "Exact", "No estimate"]
    show("Lomax: failures at use and accelerated, at τ = 1.5", header, counts)
    header = ["Setting", "n", "Parameter", "True", "Paper's mean", "Mean", "Median"]
    header += ["Paper's variance", "Variance", "Asymptotic variance"]
    show("Lomax: estimates at τ = 1.5", header, estimates)


def lomax_plans(tables: Tables) -> None:
    cases = []
    for case in ("setting 1", "setting 2"):
        design = setting("lomax", case)
        best = planner.design(design, details=False).optimum
        assert best
        taus = {
            "optimum": best.tau,
            "pilot's": design["test"]["tau"],
            "paper's": published.LOMAX[case, design["test"]["units"]].tau,
        }
        for whose, tau in taus.items():
            cases.append({"name": f"{case}, {whose}", "model": design["model"], "test.tau": tau})
    show(
        "Lomax: three plans at n = 500",
        ["Plan", "τ", "nP_u", "nP_a", "GAV", "Efficiency", "Simulated GAV", "No estimate"],
        (
            [
                row["case"],
                f"{row['given_tau']:.7g}" if row["given_tau"] > 1 else number(row["given_tau"], 5),
                number(row["given_failures_use"], 4),
                number(row["given_failures_accelerated"], 4),
                row["given_gav"],
                percent(row["given_efficiency"]),
                row["simulated_gav"],
                percent(no_estimate(row)),
            ]
            for row in tables.sweep("lomax-plans", {**setting("lomax"), "case": cases})
        ),
    )


def lomax_pilots(tables: Tables, pilots: int) -> None:
    """The paper plans from estimates, so its τ* is a random quantity."""
    rows = []
    for (case, units), theirs in published.LOMAX.items():
        design = setting("lomax", case)
        design["test"]["units"] = units
        study = planner.simulate(design, replicates=pilots, seed=tables.seed, threads=1)
        assert study.estimates is not None and study.parameters
        cases = [
            {"name": f"pilot {i}", "model.values": dict(zip(study.parameters, values, strict=True))}
            for i, values in enumerate(study.estimates.tolist(), start=1)
        ]
        name = f"lomax-pilots-{case.replace(' ', '-')}-n{units}"
        plans = tables.sweep(name, {**design, "case": cases}, simulated=False)
        low, median, high = np.quantile([plan["tau"] for plan in plans], [0.05, 0.5, 0.95]).tolist()
        kept = min(_given(design, tau).efficiency for tau in (low, high))
        printed = dict(zip(_LOMAX_NAMES, theirs.means, strict=True))
        taus = [_best_tau(design, {"model.values": printed}), _best_tau(design, {}), median]
        spread = f"{number(low)} to {number(high)}"
        rows.append([case, units, str(theirs.tau), *taus, spread, percent(kept), len(plans)])
    header = ["Setting", "n", "Paper's τ*", "τ* at its estimates", "τ* at the true values"]
    header += ["Median over pilots", "5% to 95%", "Efficiency at the worse end", "Pilots fitted"]
    show(f"Lomax: τ* over {pilots} simulated pilots", header, rows)


def burr3(tables: Tables) -> None:
    own, best = tables.paper("burr3"), tables.paper("burr3", optimal=True)
    plans, errors = [], []
    for key, printed in published.BURR3_MSE.items():
        at_two, at_best = own[key], best[key]
        risks = map(percent, (at_two["given_empty_stage_risk"], no_estimate(at_two)))
        gavs = at_two["given_gav"], at_best["gav"]
        plans.append([*key, *risks, at_best["tau"], percent(no_estimate(at_best)), *gavs])
        for name, mse in printed.items():
            columns = f"{name}_asymptotic_variance", f"{name}_mse"
            ours = [row[column] for row in (at_two, at_best) for column in columns]
            errors.append([*key, f"`{name}`", f"{mse:.4f}", *ours])
    header = ["Setting", "n", "Empty stage at τ = 2", "No estimate at τ = 2", "τ*"]
    header += ["No estimate at τ*", "GAV at τ = 2", "GAV at τ*"]
    show("Burr III: the paper's plan and the optimum", header, plans)
    header = ["Setting", "n", "Parameter", "Paper's MSE", "Asymptotic variance at τ = 2"]
    header += ["MSE at τ = 2", "Asymptotic variance at τ*", "MSE at τ*"]
    show("Burr III: errors", header, errors)
    lowest = np.linalg.eigvalsh(published.BURR3_COVARIANCE)[0]
    print(f"The first covariance matrix of the paper's Table 2 has an eigenvalue {lowest:.3f}.\n")


def generalized_exponential(tables: Tables) -> None:
    ours, rows = tables.paper("generalized-exponential"), []
    for case, printed in published.GENERALIZED_EXPONENTIAL_ASYMPTOTIC.items():
        row = ours[case, 500]
        for name, asymptotic in printed.items():
            simulated = published.GENERALIZED_EXPONENTIAL_SIMULATED[case][name]
            theory = [f"{asymptotic:.4f}", row[f"{name}_asymptotic_variance"]]
            practice = [f"{simulated:.4f}", row[f"{name}_variance"]]
            rows.append([case, f"`{name}`", *theory, *practice, number(row["share"], 4)])
    header = ["Setting", "Parameter", "Paper's Table 4", "Asymptotic variance"]
    header += ["Paper's Tables 1 to 3", "Simulated variance", "Optimal share"]
    show("Generalized exponential: variances at n = 500", header, rows)


def burr12(tables: Tables) -> None:
    estimates, plans = [], []
    for (case, units), row in tables.paper("burr12").items():
        for name, theirs in published.BURR12[case].items():
            centres = [theirs.mean, row[f"{name}_mean"], row[f"{name}_median"]]
            coverages = [f"{theirs.coverage:.0%}", percent(row[f"{name}_wald_95_coverage"])]
            errors = [str(theirs.mse), row[f"{name}_mse"]]
            estimates.append([case, f"`{name}`", *centres, *errors, *coverages])
        shares = percent(row["given_efficiency"]), percent(no_estimate(row))
        plans.append([case, units, row["tau"], *shares])
    header = ["Scheme", "Parameter", "Paper's mean", "Mean", "Median", "Paper's MSE", "MSE"]
    show("Burr XII: estimates", [*header, "Paper's coverage", "Coverage"], estimates)
    header = ["Scheme", "n", "τ*", "Efficiency of τ = 4.2", "No estimate at τ = 4.2"]
    show("Burr XII: plans", header, plans)


def burr12_bootstrap(seed: int) -> None:
    """The paper's section 6: fit one sample, and average the fits to resamples of it."""
    rows = []
    for case in published.BURR12:
        sample = planner.sample(setting("burr12", case), seed=seed)
        assert sample.data and sample.fit_options
        options: dict[str, Any] = dict(sample.fit_options)
        fit = planner.fit(sample.data, **options, interval="bootstrap", seed=seed + 1)
        for name, found in fit.parameters.items():
            figures = found.estimate, found.bootstrap_mean, found.bootstrap_mse
            rows.append([case, f"`{name}`", *figures])
    header = ["Scheme", "Parameter", "Estimate", "Bootstrap mean", "Bootstrap MSE"]
    show("Burr XII: the bootstrap of one simulated sample", header, rows)


def rayleigh(tables: Tables) -> None:
    ours, implied = tables.paper("rayleigh"), []
    for case, printed in published.RAYLEIGH.items():
        row = ours[case, published.RAYLEIGH_UNITS]
        for name, theirs in printed.items():
            # The relative error is the root MSE over the true value.
            values = [math.sqrt(theirs.mse) / theirs.relative_error, sum(theirs.limits_95) / 2]
            lengths = [upper - lower for lower, upper in (theirs.limits_95, theirs.limits_99)]
            own = _listed(row[f"{name}_wald_{level}_length"] for level in (95, 99))
            implied.append([case, f"`{name}`", row[f"{name}_true"], *values, _listed(lengths), own])
    header = ["Setting", "Parameter", "Stated", "Implied by MSE and RE", "Centre of its limits"]
    header += ["Paper's lengths, 95% and 99%", "Our lengths"]
    show(f"Rayleigh: what the tables imply at n = {published.RAYLEIGH_UNITS}", header, implied)

    design = setting("rayleigh")
    cases = [
        {"name": f"implied {i}", "model.values": {"scale": scale, "factor": factor}}
        for i, (scale, factor) in enumerate(published.RAYLEIGH_IMPLIED, start=1)
    ]
    grid = {"test.units": list(published.RAYLEIGH_SCALE_VARIANCE)}
    rows = tables.sweep("rayleigh-implied", {**design, "case": cases, "sweep": grid})
    ours |= {(row["case"], row["units"]): row for row in rows}
    columns = "scale_asymptotic_variance", "scale_variance"
    show(
        "Rayleigh: the variance of the scale in the first setting",
        [
            "n",
            "Paper",
            "Asymptotic",
            "Simulated",
            "Asymptotic, as implied",
            "Simulated, as implied",
        ],
        (
            [units, f"{variance:.4f}"]
            + [ours[case, units][key] for case in ("setting 1", "implied 1") for key in columns]
            for units, variance in published.RAYLEIGH_SCALE_VARIANCE.items()
        ),
    )
    show(
        "Rayleigh: plans",
        ["Setting", "τ*", "Efficiency of τ = 2"],
        (
            [case, ours[case, 100]["tau"], percent(ours[case, 100]["given_efficiency"])]
            for case in published.RAYLEIGH
        ),
    )


def _best_tau(design: dict[str, Any], overrides: dict[str, Any]) -> float | None:
    best = planner.design(design, overrides=overrides, details=False).optimum
    return best.tau if best else None


def _given(design: dict[str, Any], tau: float) -> planner.Plan:
    plan = planner.design(design, overrides={"test.tau": tau}, details=False).given
    assert plan
    return plan


def _listed(values: Iterable[float]) -> str:
    return ", ".join(map(number, values))
