"""The options that several commands share."""

from typing import Annotated, Any

from typer import Argument, Option


def _named(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, show_default=False)


def _column(name: str) -> Any:
    return _named(f"--{name}-column", "NAME", f"The {name} column's header, number, or 'none'.")


Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Seed = Annotated[
    int | None, _named("--seed", "S", "Seed of the random numbers; the one used is printed.")
]
Interval = Annotated[
    list[str] | None,
    _named("--interval", "METHOD", "profile, wald, log-wald or bootstrap; may be repeated."),
]
Confidence = Annotated[
    list[float] | None, _named("--confidence", "C", "Of the intervals (0.95); may be repeated.")
]
Resamples = Annotated[
    int | None, _named("--resamples", "N", "For the bootstrap and goodness of fit (2000).")
]

Report = Annotated[str | None, _named("--report", "PAGE.html", "Write a self-contained report.")]
Figures = Annotated[str | None, _named("--figures", "FOLDER", "Write the figures here.")]
FigureFormat = Annotated[str | None, _named("--figure-format", "F", "png (default), svg or pdf.")]
Tables = Annotated[str | None, _named("--tables", "FOLDER", "Write the tables here.")]
TableFormat = Annotated[
    str | None, _named("--table-format", "F", "csv (default), markdown or latex.")
]

Data = Annotated[
    str, Argument(metavar="DATA", help="A CSV, text or xlsx file, or - for standard input.")
]
Tau = Annotated[float | None, _named("--tau", "T", "When the stress was raised, in a step test.")]
Steps = Annotated[str | None, _named("--steps", "START:STRESS,...", "Every step of a step test.")]
Effect = Annotated[
    str | None, _named("--effect", "E", "time (default), hazard, or a shape's name.")
]
Fix = Annotated[
    list[str] | None, _named("--fix", "NAME=VALUE", "Hold a parameter; may be repeated.")
]
Law = Annotated[str | None, _named("--law", "LAW", "arrhenius, power, exponential or eyring.")]
UseStress = Annotated[float | None, _named("--use-stress", "S", "The stress at use, under a law.")]
StressUnit = Annotated[str | None, _named("--stress-unit", "C|K|F", "The temperatures' unit.")]
Quantile = Annotated[
    list[float] | None,
    _named("--quantile", "P", "A life quantile at use (0.1, 0.5); may be repeated."),
]
Failures = Annotated[
    int | None, _named("--failures", "R", "The failure at which the test stopped.")
]
Units = Annotated[int | None, _named("--units", "N", "Units on test; those not listed survived.")]
EndTime = Annotated[float | None, _named("--end-time", "T", "The time at which the test stopped.")]
Inspected = Annotated[
    bool, Option("--inspected", help="The times are inspections, at which failures were found.")
]
FailedCode = Annotated[str | None, _named("--failed-code", "CODE", "The status that means failed.")]
Sheet = Annotated[str | None, _named("--sheet", "NAME", "A workbook's sheet, by name or number.")]
Decimal = Annotated[str | None, _named("--decimal", "MARK", "The decimal mark: . or ,")]
Encoding = Annotated[
    str | None, _named("--encoding", "NAME", "The file's encoding, such as cp1252.")
]
TimeColumn = Annotated[str | None, _column("time")]
StatusColumn = Annotated[str | None, _column("status")]
CountColumn = Annotated[str | None, _column("count")]
RemovedColumn = Annotated[str | None, _column("removed")]
GroupColumn = Annotated[str | None, _column("group")]
StressColumn = Annotated[str | None, _column("stress")]
LowerColumn = Annotated[str | None, _column("lower")]
UpperColumn = Annotated[str | None, _column("upper")]

File = Annotated[str, Argument(metavar="FILE", help="A design file (TOML).")]
Set = Annotated[
    list[str] | None,
    _named("--set", "KEY=VALUE", "Change a key, as in test.units=200; may be repeated."),
]
Threads = Annotated[int | None, _named("--threads", "N", "Threads to use (all cores).")]
Scheduler = Annotated[str | None, _named("--scheduler", "ADDRESS", "Run on this Dask cluster.")]


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that the user set. The rest take the library's defaults."""
    return {name: value for name, value in options.items() if value is not None and value != []}
