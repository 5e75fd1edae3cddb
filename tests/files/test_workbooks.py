"""Workbooks in each format, and the tabs that --sheet counts."""

import io
import re
import zipfile
from datetime import date, timedelta

import pandas as pd
import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.chart import BarChart
from places import ROOT
from reading import read, refusal, spans, warnings_of

import planner
from planner.files.data.options import Wanted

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


SCREEN = [
    ["lower", "upper", "RH", "oven"],
    [0, 168, 0.85, "east"],
    [100, None, 0.6, None],
    [168, None, 0.575, "west"],
]
"""RH is shown as a percentage, and the first two rows share their upper end and their oven."""


def formatted_xlsx():
    book = Workbook()
    for row in SCREEN:
        book.active.append(row)
    for cell in book.active["C"]:
        cell.number_format = "0.0%"
    book.active.merge_cells("B2:B3")
    book.active.merge_cells("D2:D3")
    return saved(book)


def formatted_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(SCREEN):
        for c, cell in enumerate(row):
            style = xlwt.easyxf(num_format_str="0.0%" if c == 2 else "General")
            if cell is not None:
                sheet.write_merge(r, r + (r == 1 and c in (1, 3)), c, c, cell, style)
    return saved(book)


def ods_of(*rows):
    """A workbook that LibreOffice saved, with other rows."""
    content = io.BytesIO()
    with (
        zipfile.ZipFile(ROOT / "tests" / "inputs" / "durations.ods") as old,
        zipfile.ZipFile(content, "w") as new,
    ):
        table = "".join(
            row
            if row.startswith("<table:table-row")
            else f"<table:table-row>{row}</table:table-row>"
            for row in rows
        )
        text = old.read("content.xml").decode()
        new.writestr("content.xml", re.sub("<table:table-row.*</table:table-row>", table, text))
    return content.getvalue()


def ods_cell(value, kind="float", more=""):
    if isinstance(value, str):
        return f"<table:table-cell {more}><text:p>{value}</text:p></table:table-cell>"
    return f'<table:table-cell office:value-type="{kind}" office:value="{value}" {more}/>'


def formatted_ods():
    spanned, covered = 'table:number-rows-spanned="2"', "<table:covered-table-cell/>"
    percent = [ods_cell(row[2], "percentage") for row in SCREEN]
    return ods_of(
        "".join(map(ods_cell, SCREEN[0])),
        ods_cell(0) + ods_cell(168, more=spanned) + percent[1] + ods_cell("east", more=spanned),
        ods_cell(100) + covered + percent[2] + covered,
        ods_cell(168) + "<table:table-cell/>" + percent[3] + ods_cell("west"),
    )


@pytest.mark.parametrize("make", [formatted_xlsx, formatted_xls, formatted_ods])
def test_percentages_and_merged_cells_are_as_on_screen(make):
    data = read(make(), Wanted({"RH": "number", "oven": "category"}))
    assert spans(data, *data.covariates.values()) == {
        (0, 168, 85, "east"): 1,
        (100, 168, 60, "east"): 1,
        (168, None, 57.5, "west"): 1,
    }


def test_a_percent_sign_in_quotes_scales_nothing():
    book = Workbook()
    book.active.append(["time", "stress"])
    book.active.append([5, 85])
    book.active["B2"].number_format = '0"%"'
    assert read(saved(book)).stress.tolist() == [85]


def test_percentages_follow_the_use_stress_in_data_that_were_read_already():
    data = planner.read_data(ROOT / "tests" / "inputs" / "percent-cells.xlsx", stress_column="RH")
    fits = [
        planner.fit(data, "weibull", law="power", use_stress=use, interval="wald")
        for use in (50, 0.5)
    ]
    assert fits[0].quantiles[0].estimate == pytest.approx(fits[1].quantiles[0].estimate)
    assert [stage.stress for stage in fits[1].stages] == [0.6, 0.85]


def test_a_merged_title_or_a_row_of_double_height_adds_nothing():
    book = Workbook()
    for row in (["Hours to failure of lamps"], ["time", "status"], [5, "F"], [], [7, "S"]):
        book.active.append(row)
    for cells in ("A1:B1", "A3:A4", "B3:B4"):
        book.active.merge_cells(cells)
    assert spans(read(saved(book))) == {(5, 5): 1, (7, None): 1}


def test_a_formula_that_was_never_calculated():
    old = xlwt.Workbook()
    sheet = old.add_sheet("Data")
    for c, cells in enumerate([("lower", 1), ("upper", xlwt.Formula("A2+1"))]):
        for r, cell in enumerate(cells):
            sheet.write(r, c, cell)
    formula = '<table:table-cell table:formula="of:=[.A2]+1"/>'
    rows = {"Data": [["lower", "upper"], [1, "=A2+1"]]}
    opened = ods_of(ods_cell("lower") + ods_cell("upper"), ods_cell(1) + formula)
    for book in (xlsx(rows), strict(rows), saved(old), opened):
        assert "row 2: '=(a formula with no saved value)'" in refusal(book)


def test_a_total_under_an_ods_column():
    total = ods_cell(30, more='table:formula="of:=SUM([.A2:.A3])"')
    assert read(ods_of(*map(ods_cell, ("time", 10, 20)), total)).time.tolist() == [10, 20]


@pytest.mark.parametrize("days", [1.25, 75.5])
def test_a_long_duration_under_a_format_of_the_clock(days):
    book, old = Workbook(), xlwt.Workbook()
    book.active.append(["time"])
    book.active.append([days])
    book.active["A2"].number_format = "h:mm:ss"
    sheet = old.add_sheet("Data")
    sheet.write(0, 0, "time")
    sheet.write(1, 0, days, xlwt.easyxf(num_format_str="h:mm:ss"))
    assert read(saved(book)).time.tolist() == read(saved(old)).time.tolist() == [24 * days]


def test_repeated_ods_cells_are_counted_before_they_are_made():
    cells = ods_cell(1, more='table:number-columns-repeated="900"')
    rows = f'<table:table-row table:number-rows-repeated="999999">{cells}</table:table-row>'
    assert "past the limit" in refusal(ods_of(ods_cell("time"), rows))
