"""What the reader's tests share: reading text as a file, and data in a form that compares."""

import io
from collections import Counter
from unittest.mock import patch

import numpy as np
import pytest

from planner.errors import InputError
from planner.files.data.options import Wanted
from planner.files.data.reader import read_life_data


def read(source, wanted=None, **options):
    """Text and bytes are piped in."""
    if not isinstance(source, str | bytes):
        return read_life_data(source, wanted or Wanted(), options)
    content = source.encode() if isinstance(source, str) else source
    with patch("sys.stdin", io.TextIOWrapper(io.BytesIO(content))):
        return read_life_data("-", wanted or Wanted(), options)


def refusal(source, wanted=None, **options):
    with pytest.raises(InputError) as caught:
        read(source, wanted, **options)
    return str(caught.value)


def warnings_of(source, wanted=None, **options):
    return " ".join(read(source, wanted, **options).notes)


def spans(data, *conditions):
    """The units in each (lower, upper, *conditions). A survivor's upper end is None."""
    lower = data.time if data.lower is None else data.lower
    upper = np.where(data.failed, data.time.round(6), None)
    units = Counter()
    for count, *key in zip(data.count, lower.round(6), upper, *conditions, strict=True):
        units[tuple(key)] += int(count)
    return dict(units)
