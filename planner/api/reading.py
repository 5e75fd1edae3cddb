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
    """Show how a table of life data is understood, and each other way to read it.

    Use it to check a file before you trust a fit.

    Parameters
    ----------
    data : path, data frame, dict or list
        The table, in any form that `fit` takes.
    out : path, optional
        A CSV file in which to save the data in the plain layout.
    stress : str, list or dict, optional
        The columns of stresses, as for `fit`.
    scheduled : bool, default False
        Whether the groups may have any labels, as they may under `fit(schedule=...)`.
    **options
        The options of `planner read`, with underscores. `help()` lists each one.

    Returns
    -------
    Account
        Each column's role, and the counts at each condition. Where no reading is safe to assume,
        its `status` is "ambiguous", nothing is saved, and its `readings` give the options for each.

    Raises
    ------
    InputError
        If the table cannot be read in any way. The message gives the cause and the remedy.

    Examples
    --------
    >>> import planner
    >>> table = {"hours": [310, 480, 1000], "status": ["failed", "failed", "survived"]}
    >>> planner.read(table).counts
    UnitCounts(units=3, failures=2, censored=1)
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
