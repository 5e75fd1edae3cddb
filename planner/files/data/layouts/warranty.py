"""Warranty charts, which are recognised only so that the refusal can name them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise

from planner.errors import InputError
from planner.files.data.cells.numerals import is_number
from planner.files.data.table import BLOCK_ROWS, Cell, filled


def refuse_warranty_chart(
    headers: Sequence[str], first_cells: Callable[[int], Iterable[Cell]], place: str
) -> None:
    """Refuse a table that is a warranty (Nevada) chart.

    In such a chart the last columns form a triangle: each has one count more or fewer.
    """
    if len(headers) < 5:
        return
    last = [i for i, text in enumerate(headers) if text.strip()][-3:]
    columns = [filled(list(islice(first_cells(i), BLOCK_ROWS))) for i in last]
    steps = {len(after) - len(before) for before, after in pairwise(columns)}
    if steps in ({1}, {-1}) and all(is_number(cell) for cells in columns for cell in cells):
        raise InputError(
            f"{place}: this looks like a warranty chart (a Nevada chart), with a row for each "
            "shipment and a column of returns for each period. That layout is not read. Write a "
            "row for each shipment and age instead, under the headers Lot, Months, Sample size "
            "(the units shipped) and Failures."
        )
