"""Life data from a file or a table."""

import csv
import os
from typing import Unpack

import numpy as np

from planner.files.options import DataSource, ReadOptions
from planner.files.text import read_text
from planner.model.data import LifeData


def read_data(source: DataSource, **options: Unpack[ReadOptions]) -> LifeData:
    """Read a clean table of time, status, count, group and stress."""
    if isinstance(source, LifeData):
        return source
    if isinstance(source, str | os.PathLike):
        header, *rows = csv.reader(read_text(source, options.get("encoding")).splitlines())
        table = dict(zip(header, map(np.array, zip(*rows, strict=True)), strict=True))
    elif isinstance(source, dict):
        table = {name: np.asarray(column) for name, column in source.items()}
    else:
        table = {"time": np.asarray(source)}
    ones = np.ones(len(table["time"]), dtype=np.int64)
    return LifeData(
        time=table["time"].astype(float),
        failed=np.isin(table.get("status", ones).astype(str), ["1", "True", "failed"]),
        count=table.get("count", ones).astype(np.int64),
        accelerated=table["group"] == "accelerated" if "group" in table else None,
        stress=table["stress"].astype(float) if "stress" in table else None,
    )
