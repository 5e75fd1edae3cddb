"""The options that several commands share."""

from typing import Annotated

from typer import Argument, Option

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Details = Annotated[
    bool, Option("--details", help="Print every table and every note, not only the first screen.")
]
File = Annotated[str, Argument(metavar="FILE", help="A design file (TOML).")]
