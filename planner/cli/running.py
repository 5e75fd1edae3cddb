"""The command for a test that is under way."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import planner
from planner.cli import options as o
from planner.cli.declared import arguments, with_flags
from planner.cli.designs import design_inputs
from planner.cli.exports import ExportOptions, Exports
from planner.cli.output import finish
from planner.files.data.options import ReadOptions


@with_flags(ExportOptions, ReadOptions)
def update(
    context: Context,
    file: o.File,
    data: Annotated[
        str, Argument(metavar="DATA", help="The data so far. Units left out are still running.")
    ],
    now: Annotated[float, Option(metavar="T", help="The time since the test began.")],
    values: Annotated[
        str,
        Option(metavar="V", help="updated: move the planning values toward the data; or planned."),
    ] = "updated",
    one_sided: o.OneSided = False,
    settings: o.Set = None,
    seed: o.Seed = None,
    details: o.Details = False,
    as_json: o.Json = False,
    **options: Any,
) -> None:
    """Judge a test that is under way, and find the best way on."""
    from planner.files.designs.source import parse_settings

    overrides, exports = parse_settings(settings or ()), Exports.of(context, options)
    if exports.wanted:
        exports.check([*design_inputs({"file": file, "overrides": overrides}), Path(data)])
    reading = arguments(ReadOptions, options)
    result = planner.update(
        file,
        data,
        now=now,
        values=values,
        overrides=overrides,
        seed=seed,
        one_sided=one_sided,
        **reading,
    )
    finish(result, as_json, export=exports.write, details=details)
