"""Prints every figure as a Markdown table. Name groups of them to run only those."""

import os
import platform
import sys
from importlib.metadata import version

from benchmarks import campaigns, jobs, memory, posteriors, sweeps
from benchmarks.measure import Figure

_JOBS = (
    jobs.simulation,
    jobs.small_tests,
    jobs.harder_tests,
    jobs.fitting,
    posteriors.posteriors,
    jobs.planning,
    jobs.starting,
    campaigns.slow_designs,
    campaigns.generated_designs,
    sweeps.sweeps,
    memory.peak_memory,
)
GROUPS = {job.__name__: job for job in _JOBS}
ON_REQUEST = {"largest-sweep": sweeps.largest}


def row(figure: Figure) -> str:
    value = f"{float(f'{figure.value:.3g}'):,g}{'' if figure.unit[0] == '×' else ' '}{figure.unit}"
    bounds = {"≥": figure.at_least, "≤": figure.at_most}
    target = "".join(f"{sign} {bound:,g}" for sign, bound in bounds.items() if bound)
    target += "" if figure.met else ", missed"
    return f"| {figure.name} | {value} | {target} | {figure.detail} |"


libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "surpyval"))
print(f"{os.cpu_count()} cores; Python {platform.python_version()}, {libraries}\n")
print("| Measurement | Result | Target | The two times |\n| --- | --- | --- | --- |")
for group in sys.argv[1:] or GROUPS:
    for figure in (GROUPS | ON_REQUEST)[group]():
        print(row(figure), flush=True)
