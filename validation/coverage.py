"""The coverage of each interval method, for the papers' first settings at their optimal plans.

Run as `python -m validation.coverage`.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping

import planner
from planner.simulation.results import IntervalStatistics
from validation.markdown import MISSING, percent, show
from validation.studies import OPTIMAL_PLAN, PAPERS, SEED, sized

SIZES = (30, 100)
BAND = (0.935, 0.965)
REPLICATES = {"profile": 10_000, "wald": 10_000, "log-wald": 10_000, "bootstrap": 2_000}
RESAMPLES = 199
"""With 199, the 2.5% and 97.5% points are exact order statistics."""


def rows(
    paper: str, units: int, replicates: Mapping[str, int], resamples: int, seed: int, threads: int
) -> Iterator[list[object]]:
    found: dict[str, list[IntervalStatistics]] = {}
    lost = []
    for method, count in replicates.items():
        study = planner.simulate(
            sized(paper, units),
            overrides=OPTIMAL_PLAN,
            replicates=count,
            seed=seed,
            interval=method,
            resamples=resamples,
            threads=threads,
        )
        assert study.outcomes and study.parameters
        lost.append(1 - study.outcomes["converged"] / count)
        for name, statistics in study.parameters.items():
            found.setdefault(name, []).extend(statistics.intervals)
    lead: list[object] = [PAPERS[paper], units, percent(lost[0])]
    for name, intervals in found.items():
        yield [*lead, f"`{name}`", *map(_cell, intervals)]
        lead = [""] * len(lead)


def _cell(interval: IntervalStatistics) -> str:
    coverage, error = interval.coverage, interval.monte_carlo_se["coverage"]
    if coverage is None or error is None:
        return MISSING
    text = f"{100 * coverage:.1f} ± {100 * error:.1f}"
    return text if BAND[0] <= round(coverage, 3) <= BAND[1] else f"**{text}**"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.coverage", description=__doc__)
    parser.add_argument("--paper", action="append", choices=PAPERS, help="default: all five")
    parser.add_argument("--units", action="append", type=int, help="default: 30 and 100")
    parser.add_argument("--replicates", type=int, help="for every method")
    parser.add_argument("--resamples", type=int, default=RESAMPLES)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    replicates = {method: options.replicates or count for method, count in REPLICATES.items()}
    show(
        "Coverage of 95% intervals, in percent of the tests with an estimate",
        ["Model", "n", "No estimate", "Parameter", *(f"`{method}`" for method in replicates)],
        (
            row
            for paper in options.paper or PAPERS
            for units in options.units or SIZES
            for row in rows(
                paper, units, replicates, options.resamples, options.seed, options.threads
            )
        ),
    )
    counts = ", ".join(f"{method} {count:,}" for method, count in replicates.items())
    print(f"Seed {options.seed}. Replicates: {counts} (of {options.resamples} resamples each).")
    print(f"± is one Monte Carlo standard error. Bold is outside {BAND[0]:.1%} to {BAND[1]:.1%}.")


if __name__ == "__main__":
    main()
