"""The commands that run a design file. Their options have the names of the library's arguments."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import planner
from planner.cli import options as o
from planner.cli.declared import with_flags
from planner.cli.exports import ExportOptions, Exports
from planner.cli.output import finish, tell
from planner.errors import InputError
from planner.files.output.writing import write_atomically


def init(
    kind: Annotated[
        str, Argument(metavar="KIND", help="step, oven, temperature-humidity or demonstration.")
    ],
    file: Annotated[str | None, Argument(metavar="FILE", help="A new file; else print it.")] = None,
) -> None:
    """Write a commented design to start from."""
    text = planner.init(kind, file)
    if file is None:
        sys.stdout.write(text)
    else:
        tell(f"Wrote {file}. Put in your own numbers, then run: planner design {file}")


@with_flags(ExportOptions)
def design(
    context: Context,
    file: o.File,
    settings: o.Set = None,
    seed: o.Seed = None,
    details: o.Details = False,
    as_json: o.Json = False,
    **outputs: Any,
) -> None:
    """Say whether the test is worth running, and recommend a plan."""
    arguments = _arguments(locals())
    del arguments["details"]
    exports = _exports(context, arguments, outputs)
    finish(planner.design(**arguments), as_json, export=exports.write, details=details)


@with_flags(ExportOptions)
def simulate(
    context: Context,
    file: o.File,
    settings: o.Set = None,
    plan: o.Plan = None,
    replicates: Annotated[
        int | None, Option(metavar="N", help="Tests to simulate (10000).")
    ] = None,
    seed: o.Seed = None,
    interval: o.Interval = None,
    confidence: o.Confidence = None,
    one_sided: o.OneSided = False,
    resamples: o.Resamples = None,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
    **outputs: Any,
) -> None:
    """Simulate and fit many runs of your own plan, or of the best one."""
    arguments = _arguments(locals())
    exports = _exports(context, arguments, outputs)
    finish(planner.simulate(**arguments), as_json, export=exports.write)


def sample(
    file: o.File,
    settings: o.Set = None,
    plan: o.Plan = None,
    seed: o.Seed = None,
    schedule: Annotated[
        str | None, Option(metavar="FILE", help="Also write the table for `fit --schedule`.")
    ] = None,
) -> None:
    """Print one simulated data set, as CSV that `fit` reads."""
    arguments = _arguments(locals())
    arguments.pop("schedule", None)
    drawn = planner.sample(**arguments)
    if schedule is not None and drawn.data:
        if not drawn.schedule_csv():
            raise InputError("this test needs no schedule file: leave out --schedule.")
        write_atomically(schedule, drawn.schedule_csv(), inputs=design_inputs(arguments))
        tell(f"Wrote {schedule}")
    elif drawn.schedule_csv():
        tell("To fit these data you need their schedule: add --schedule FILE to write it.")
    if drawn.fit:
        from planner.report.fit_document import pilot

        tell(pilot(drawn.fit))
    if drawn.data is None:
        tell(f"Nothing to draw. {drawn.message}")
    elif seed is None:
        tell(f"Seed {drawn.seed}.")
    finish(drawn, text=drawn.to_csv())


@with_flags(ExportOptions)
def sweep(
    context: Context,
    file: o.File,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=V1,V2,...", help="A key and its values; may be repeated."),
    ] = None,
    settings: o.Set = None,
    replicates: Annotated[
        int | None, Option(metavar="N", help="Also simulate N tests of each point.")
    ] = None,
    seed: o.Seed = None,
    interval: o.Interval = None,
    confidence: o.Confidence = None,
    one_sided: o.OneSided = False,
    resamples: o.Resamples = None,
    verdicts: Annotated[
        bool, Option("--verdicts", help="Add each point's verdict and recommended plan.")
    ] = False,
    out: Annotated[
        str | None,
        Option(metavar="TABLE.csv", help="Save rows here as they finish, and resume from it."),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace --out instead of resuming.")
    ] = False,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
    **outputs: Any,
) -> None:
    """Plan over a grid of design keys and a list of cases, to CSV."""
    arguments = _arguments(locals())
    exports = _exports(context, arguments, outputs)
    try:
        table = planner.sweep(**arguments)
    except KeyboardInterrupt:
        if out:
            tell(f"Stopped. Any finished rows are in {out}: run the same command to resume.")
        raise
    if out:
        tell(f"Wrote {out}")
    elif replicates and seed is None:
        tell(f"Seed {table.seed}.")
    finish(table, as_json, text=None if out else table.csv_lines(), export=exports.write)


def _exports(context: Context, arguments: dict[str, Any], outputs: dict[str, Any]) -> Exports:
    exports = Exports.of(context, outputs)
    if exports.wanted:
        exports.check(design_inputs(arguments), arguments.get("out"))
    return exports


def design_inputs(arguments: dict[str, Any]) -> list[Path]:
    """The design file, and every pilot that it or a point of its sweep names."""
    from planner.files.designs.reader import input_paths
    from planner.files.designs.source import DesignFile
    from planner.files.designs.sweep_points import sweep_points

    path = Path(arguments["file"])
    if not path.is_file():  # a pipe can be read only once
        return [path]
    file = DesignFile.read(arguments["file"], arguments["overrides"])
    with suppress(InputError):  # it is no sweep, or the sweep will give the reason itself
        return sweep_points(file, arguments.get("vary", {})).input_paths()
    return input_paths(file)


def _arguments(options: dict[str, Any]) -> dict[str, Any]:
    from planner.files.designs.source import parse_grid, parse_settings

    arguments = o.given(options)
    for name in ("context", "as_json", "outputs"):
        arguments.pop(name, None)
    arguments["overrides"] = parse_settings(arguments.pop("settings", ()))
    if "vary" in arguments:
        arguments["vary"] = parse_grid(arguments["vary"])
    return arguments
