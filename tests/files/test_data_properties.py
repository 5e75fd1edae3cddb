"""No input ends in anything but checked life data or an InputError."""

import io
from unittest.mock import patch

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from planner.errors import InputError
from planner.files.data.reader import read_data

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=list(HealthCheck),
)

HEADERS = ["time", "status", "count", "removed", "group", "stress", "time_lower", "time_upper"]
HEADERS += ["Time (h)", "censor", "Last Inspected", "n", "x", "note", "", "#", "start", "end"]
WORDS = ["F", "S", "use", "high", "", " ", "*", "inf", "nan", "Total", "h", "---", '"', "# a", "²"]
NUMBERS = ["0", "1", "1", "2", "3.5", "2,5", "1,234", "1.234", "7+", "7 +", "-1", "1e308", "1e-320"]

texts = st.one_of(st.sampled_from(NUMBERS), st.sampled_from(NUMBERS + WORDS), st.text(max_size=3))
values = st.one_of(texts, st.floats(), st.integers(), st.booleans(), st.none(), st.timedeltas())
headers = st.lists(st.sampled_from(HEADERS), max_size=4)
columns = st.sampled_from(["1", "2", "none", "time", "note"])
options = st.just({}) | st.lists(
    st.one_of(
        st.tuples(st.sampled_from(["units", "end_time", "failed_code", "sheet"]), values),
        st.tuples(st.sampled_from(["units", "end_time", "failed_code"]), st.integers(0, 9)),
        st.tuples(st.sampled_from(["time_column", "status_column", "lower_column"]), columns),
        st.tuples(st.just("decimal"), st.sampled_from(".,")),
        st.tuples(st.just("encoding"), st.sampled_from(["utf-16", "ascii", "hex", "idna", "\0"])),
    ),
    max_size=2,
).map(dict)


@st.composite
def text_tables(draw):
    header = draw(st.sampled_from([[], ["time"], ["time_lower", "time_upper"]])) + draw(headers)
    full = st.lists(texts, min_size=len(header), max_size=len(header))
    rows = draw(st.lists(full | st.lists(texts, max_size=4), max_size=5))
    delimiter = draw(st.sampled_from([",", ";", "\t", " ", "  ", "|"]))
    return "\n".join(map(delimiter.join, [header, *rows])).encode(errors="replace")


@st.composite
def mappings(draw):
    rows = draw(st.integers(0, 3))
    column = st.one_of(
        st.lists(values, min_size=rows, max_size=rows),
        st.lists(st.floats(), min_size=rows, max_size=rows).map(np.array),
        st.lists(st.integers(0, 2), min_size=rows, max_size=rows).map(np.array),
        values,
    )
    return {name: draw(column) for name in ["time", *draw(headers)]}


def check(source, options):
    try:
        data = read_data(source, **options)
    except InputError as error:
        assert "\n" not in str(error)
        return
    assert len(data.time) == len(data.failed) == len(data.count) > 0
    assert (data.time.dtype, data.failed.dtype, data.count.dtype) == (float, bool, np.int64)
    assert np.all(np.isfinite(data.time) & (data.time > 0) & (data.count > 0))
    if data.lower is not None:
        assert np.all((data.lower >= 0) & (data.lower <= data.time))
        assert np.all(data.failed | (data.lower == data.time))


def check_bytes(content, options):
    with patch("sys.stdin", io.TextIOWrapper(io.BytesIO(content))):
        check("-", options)


def small_workbook():
    book, content = Workbook(), io.BytesIO()
    for row in (["time", "status"], [1.5, "F"], ["=A2", "S"]):
        book.active.append(row)
    book.save(content)
    return content.getvalue()


WORKBOOK = small_workbook()


@seeded
@given(text_tables(), options)
def test_text_tables(content, options):
    check_bytes(content, options)


@seeded
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"sep=", b"time\n"]), st.binary(), options)
def test_any_bytes(start, rest, options):
    check_bytes(start + rest, options)


@settings(seeded, max_examples=40)
@given(st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_damaged_workbooks(share, damage):
    place = int(share * len(WORKBOOK))
    check_bytes(WORKBOOK[:place] + damage + WORKBOOK[place + len(damage) :], {})


@seeded
@given(mappings() | st.lists(values | st.lists(values, max_size=2), max_size=4), options)
def test_tables_in_memory(source, options):
    check(source, options)
