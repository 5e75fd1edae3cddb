"""The command for a test that is under way."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import planner
from planner.api.design_options import UpdateOptions
from planner.cli.declared import arguments, with_flags
from planner.cli.designs import design_inputs
from planner.cli.exports import ExportOptions, Exports
from planner.cli.options import Details, File, Json
from planner.cli.output import finish


@with_flags(UpdateOptions, ExportOptions)
def update(
    context: Context,
    file: File,
    data: Annotated[
        str, Argument(metavar="DATA", help="The data so far. Units left out are still running.")
    ],
    now: Annotated[float, Option(metavar="T", help="The time since the test began.")],
    details: Details = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Judge a test that is under way, and find the best way to continue."""
    given, exports = arguments(UpdateOptions, options), Exports.of(context, options)
    if exports.wanted:
        exports.check([*design_inputs(file, given), Path(data)])
    result = planner.update(file, data, now=now, **given)
    finish(result, as_json, export=exports.write, details=details)
