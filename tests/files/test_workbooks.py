"""Workbooks in each format, and the tabs that --sheet counts."""

import io
import zipfile
from datetime import date, timedelta

import pandas as pd
import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.chart import BarChart
from reading import read, refusal, spans, warnings_of

STRICT = {
    f"schemas.openxmlformats.org/{part}/2006/": f"purl.oclc.org/ooxml/{part}/"
    for part in ("spreadsheetml", "officeDocument")
}


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def xlsx(sheets, hidden=()):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return saved(book)


def strict(sheets, hidden=()):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(sheets, hidden))) as old,
        zipfile.ZipFile(content, "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            for transitional, namespace in STRICT.items():
                text = text.replace(transitional, namespace)
            new.writestr(name, text)
    return content.getvalue()


def xls(sheets, hidden=()):
    book = xlwt.Workbook()
    styles = {date: "yyyy-mm-dd", timedelta: "[h]:mm:ss"}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                style = xlwt.easyxf(num_format_str=styles.get(type(cell), "General"))
                if cell == "#N/A":
                    sheet.row(r).set_cell_error(c, 0x2A)
                else:
                    sheet.write(
                        r, c, cell / timedelta(1) if type(cell) is timedelta else cell, style
                    )
    return saved(book)


def ods(sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="odf") as writer:
        for name, rows in sheets.items():
            width = max(map(len, rows), default=0)
            pd.DataFrame(
                [[*row, *[None] * (width - len(row))] for row in rows], dtype=object
            ).to_excel(writer, sheet_name=name, header=False, index=False)
    return content.getvalue()


@pytest.mark.parametrize("save", [xlsx, strict, xls, ods])
def test_each_format(save):
    rows = [
        [],
        ["Bulbs"],
        [None, "Time (h)", "Failed", "Qty"],
        [None, 1.5, True, 2],
        [None, 9, False, 3],
    ]
    data = read(save({"Notes": [["Read me"]], "Data": rows}))
    assert (spans(data), data.time_unit) == ({(1.5, 1.5): 2, (9, None): 3}, "h")
    assert "sheet 'Data', row 6: -1" in refusal(
        save({"Notes": [], "Data": [*rows, [None, -1, True, 1]]})
    )
    days = [["in", "out"], [date(2024, 1, 1), date(2024, 3, 1)]]
    assert read(save({"Field": days})).time.tolist() == [60]


@pytest.mark.parametrize("save", [xlsx, strict, xls])
def test_durations(save):
    data = read(save({"Data": [["time"], [timedelta(hours=30)], [timedelta(minutes=90)]]}))
    assert (data.time.tolist(), data.time_unit) == ([30, 1.5], "hours")


@pytest.mark.parametrize("save", [xlsx, strict, xls])
def test_a_sheet_s_number_counts_the_visible_tabs(save):
    book = save({name: [["time"], [n]] for n, name in enumerate("ABC", 1)}, hidden="B")
    assert read(book, sheet=2).time.tolist() == read(book, sheet="2").time.tolist() == [3]
    assert "visible tabs" in warnings_of(book, sheet=2)
    assert read(book, sheet="b").time.tolist() == [2]
    assert "matches no sheet" in refusal(book, sheet=3)


def test_a_chart_is_a_tab():
    book = Workbook()
    book.active.append(["time"])
    book.active.append([4])
    book.create_chartsheet("Plot", 0).add_chart(BarChart())
    assert read(saved(book), sheet=2).time.tolist() == read(saved(book)).time.tolist() == [4]
    assert "is a chart" in refusal(saved(book), sheet=1)


def test_a_name_that_is_also_a_number():
    book = xlsx({"2": [["time"], [1]], "B": [["time"], [2]]})
    assert "could also mean sheet 'B'" in warnings_of(book, sheet="2")


def test_an_error_is_never_an_open_end_in_silence():
    sheets = {"Data": [["time_lower", "time_upper"], [1, 2], [2, "#N/A"]]}
    for save in (xlsx, strict, xls, ods):
        assert "row 3: '#N/A'" in refusal(save(sheets))
    sheets["Data"][2][1] = None
    assert warnings_of(strict(sheets)) == warnings_of(ods(sheets)) == ""


def test_a_stray_cell_far_away_allocates_nothing():
    rows = [["time"], [1], *[[]] * 10_000, {"XFD": "x"}]
    assert "past the limit" in refusal(strict({"Data": rows}))


@pytest.mark.parametrize("save", [strict, xls, ods])
def test_a_workbook_that_was_cut_short(save):
    assert "damaged" in refusal(save({"Data": [["time"], [1]]})[:700])
