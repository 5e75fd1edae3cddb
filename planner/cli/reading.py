"""The command that shows how a data file is read."""

from typing import Annotated, Any

from typer import Option

import planner
from planner.cli.analysis import Data
from planner.cli.declared import arguments, with_flags
from planner.cli.options import Json
from planner.cli.output import finish
from planner.files.data.options import ReadOptions


@with_flags(ReadOptions)
def read(
    data: Data,
    out: Annotated[
        str | None, Option(metavar="CLEAN.csv", help="Save the data here, in the plain layout.")
    ] = None,
    stress: Annotated[
        list[str] | None,
        Option(metavar="COLUMN:LAW:USE[:UNIT]", help="A stress, as for fit; may be repeated."),
    ] = None,
    scheduled: Annotated[
        bool, Option("--scheduled", help="Groups have free labels, as under fit --schedule.")
    ] = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Show how a data file is read, and each other way to read it."""
    reading = arguments(ReadOptions, options)
    finish(planner.read(data, out=out, stress=stress, scheduled=scheduled, **reading), as_json)
