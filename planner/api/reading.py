"""The public function that shows how a table of life data is read."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from planner.api.stresses import laws_from
from planner.errors import InputError
from planner.files.data.account import Account, account_of
from planner.files.data.options import DataSource, Kind, ReadOptions, Wanted, check_options
from planner.files.data.plain import plain_rows
from planner.files.data.readings import survey
from planner.files.data.sources.load import opened
from planner.files.output.writing import check_output, csv_lines, write_atomically
from planner.model.data import LifeData
from planner.options import takes


@takes(ReadOptions)
def read(
    data: DataSource,
    *,
    out: str | os.PathLike[str] | None = None,
    stress: str | Iterable[str | Sequence[object]] | Mapping[str, Any] | None = None,
    scheduled: bool = False,
    **options: Unpack[ReadOptions],
) -> Account:
    """Show what the planner understands a table to hold, and each other way to read it.

    `data` is a path, a data frame, a mapping of columns or a list of failure times, and `options`
    are those of `read_data`. `stress` names columns of stresses, as it does for `fit`. With
    `scheduled`, groups have free labels, as they do under a schedule. `out` is a CSV file in
    which to save the data in the plain layout.

    Where no reading is safe to assume, the result's `status` is "ambiguous", nothing is saved,
    and its `readings` give the options for each. A table with no reading raises `InputError`.
    """
    check_options(options)
    if isinstance(data, LifeData):
        raise InputError("these data were read already. Give the file or the table itself.")
    inputs = [Path(data)] if isinstance(data, str | os.PathLike) and data != "-" else []
    if out is not None:
        check_output(out, inputs)
    stresses: dict[str, Kind] = {
        law.column: "category" if law.levels else "number" for law in laws_from(stress or ())
    }
    with opened(data, options) as load:
        found = survey(load, Wanted(stresses, scheduled), options, whole=True)
    account = account_of(found)
    if out is None or found.data is None:
        return account
    write_atomically(out, csv_lines(plain_rows(found.data)), inputs=inputs)
    return replace(account, out=os.fspath(out))
