"""The `planner` command: parse, call, print."""

import atexit
import gc
import io
import os
import sys

import typer

from planner.cli import analysis, designs, output, running
from planner.errors import InputError
from planner.version import __version__

app = typer.Typer(
    help="Plan and analyse accelerated life tests.",
    epilog="Exit status: 0 a result, 2 bad input, 3 valid input with no answer.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    analysis.fit,
    analysis.compare,
    designs.init,
    designs.design,
    running.update,
    designs.simulate,
    designs.sample,
    designs.sweep,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"planner {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def main() -> None:
    """Sets up the process, which is ours alone, and runs the command."""
    # Our matrices are tiny, so the library's idle threads would only slow the start. So would
    # searching freshly imported modules for garbage, then and again at the exit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    run(sys.argv[1:])


def run(arguments: list[str]) -> None:
    try:
        with output.notices():
            app(arguments, prog_name="planner", obj=arguments)
    except InputError as error:
        output.tell(f"Error: {error}")
        sys.exit(2)
