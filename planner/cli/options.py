"""The options that several commands share."""

from typing import Annotated, Any

from typer import Argument, Option


def _named(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, show_default=False)


Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Seed = Annotated[
    int | None, _named("--seed", "S", "Seed of the random numbers; the one used is printed.")
]
Interval = Annotated[
    list[str] | None,
    _named("--interval", "METHOD", "Any that `fit` has; may be repeated."),
]
Confidence = Annotated[
    list[float] | None, _named("--confidence", "C", "Of the intervals (0.95); may be repeated.")
]
OneSided = Annotated[bool, Option("--one-sided", help="Each limit is a bound by itself.")]
Resamples = Annotated[
    int | None, _named("--resamples", "N", "For calibration and the bootstrap (2000).")
]

File = Annotated[str, Argument(metavar="FILE", help="A design file (TOML).")]
Set = Annotated[
    list[str] | None,
    _named("--set", "KEY=VALUE", "Change a key, as in test.units=200; may be repeated."),
]
Plan = Annotated[
    str | None, _named("--plan", "P", "recommended, optimum or own (own, or else the optimum).")
]
Threads = Annotated[int | None, _named("--threads", "N", "Threads to use (all cores).")]
Scheduler = Annotated[str | None, _named("--scheduler", "ADDRESS", "Run on this Dask cluster.")]


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that the user set. The rest take the library's defaults."""
    return {name: value for name, value in options.items() if value is not None and value != []}


Details = Annotated[bool, Option("--details", help="Print every table.")]
