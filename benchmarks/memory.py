"""The peak memory of each command, against that of version 1.1.0."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.campaigns import SLOW_DESIGNS, command
from benchmarks.measure import ROOT, Figure, checked_out, peak_megabytes

RELEASE = "77cfd00"
_RUN = """
import contextlib, io, sys, planner.cli
sys.argv[1:] = {arguments!r}
with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
    planner.cli.main()
"""


def _jobs() -> Iterator[tuple[str, list[str]]]:
    bulbs = str(ROOT / "designs" / "light-bulbs")
    yield "`fit` of the light bulbs", ["fit", f"{bulbs}.csv", "--family=weibull", "--tau=96"]
    yield "`simulate` of a million tests", ["simulate", f"{bulbs}.toml", "--replicates=1000000"]
    yield "`design` of the light bulbs", ["design", f"{bulbs}.toml"]
    for name, design in SLOW_DESIGNS.items():
        yield f"`design` of {name}", command(*design)[3:]


def _peak(arguments: list[str], folder: Path) -> float:
    """The second of two runs is measured, since the first may compile."""
    peak_megabytes(code := _RUN.format(arguments=arguments), folder)
    return peak_megabytes(code, folder)


def peak_memory() -> Iterator[Figure]:
    """Left out where the checkout lacks that release."""
    with checked_out(RELEASE) as old:
        if old is None:
            return
        for name, arguments in _jobs():
            ours, theirs = _peak(arguments, ROOT), _peak(arguments, old)
            name, peaks = f"Peak memory of {name}, against 1.1.0", f"{ours:.0f} MB, {theirs:.0f} MB"
            yield Figure(name, ours / theirs, "× the memory", peaks, at_most=1)
