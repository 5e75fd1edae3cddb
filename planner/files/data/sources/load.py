"""The table in a source of any kind."""

import os

from planner.files.data.choices import Choices
from planner.files.data.options import DataSource, ReadOptions
from planner.files.data.sources.delimited import read_delimited
from planner.files.data.sources.frames import read_frame
from planner.files.data.sources.workbook import is_workbook, read_workbook
from planner.files.data.table import Table, shown
from planner.files.text import STANDARD_INPUT, decode, read_bytes, read_standard_input


def load(source: DataSource, choices: Choices, options: ReadOptions) -> Table:
    sheet = options.get("sheet")
    if not isinstance(source, str | os.PathLike):
        table = read_frame(source, choices)
    else:
        piped = os.fspath(source) == "-"
        name = STANDARD_INPUT if piped else os.fspath(source)
        content = read_standard_input() if piped else read_bytes(source)
        if is_workbook(content):
            return read_workbook(content, name, choices, sheet)
        text = decode(content, name, options.get("encoding"))
        del content
        table = read_delimited(text, name, choices, options.get("decimal"))
    if sheet is not None:
        table.note(f"--sheet {shown(sheet)} was ignored, since this is not a workbook.")
    return table
