"""Workbooks: choosing the sheet, and finding the table on it."""

from dataclasses import replace
from functools import partial

from planner.errors import InputError
from planner.files.data.choices import ColumnChoices
from planner.files.data.doubts import Proposal, Undecided
from planner.files.data.options import ReadOptions
from planner.files.data.sources.gather import gather
from planner.files.data.sources.table_start import find_header, peek, without_known_header
from planner.files.data.sources.workbooks.books import Book
from planner.files.data.sources.workbooks.stacked import columns_of, propose_stacking, stack_sheets
from planner.files.data.table import Table, shown


def read_workbook(book: Book, source: str, choices: ColumnChoices, options: ReadOptions) -> Table:
    """The table on the given sheet, on the only sheet that has one, or on all that have."""
    sheet, is_all = options.get("sheet"), bool(options.get("all_sheets"))
    if sheet is None:
        names, note = _tables(book, source, choices, is_all)
    else:
        name, note = _named(book, source, sheet)
        names = [name]
    if is_all:
        table = stack_sheets(partial(_read_sheet, book, source), names, source, choices)
    else:
        table = _read_sheet(book, source, names[0], choices)
    if note:
        table.note(note)
    return table


def _read_sheet(book: Book, source: str, name: str, choices: ColumnChoices) -> Table:
    head, blocks = peek(book.blocks(name))
    if sum(tab.has_cells for tab in book.tabs) > 1:
        source = f"{source}, sheet {shown(name)}"
    layout = find_header(head, choices) or without_known_header(head, source)
    margin = max(len(row) for _, row in head) - len(layout.headers)
    layout = replace(layout, headers=layout.headers + [""] * margin)  # for jottings
    return gather(head, blocks, layout, choices, source, "")


def _named(book: Book, source: str, sheet: str | int) -> tuple[str, str | None]:
    """The sheet, and a note if the number could have meant another. Numbers count visible tabs."""
    wanted = str(sheet).strip().casefold()
    visible = [tab for tab in book.tabs if tab.visible]
    by_name = [tab for tab in book.tabs if tab.name.strip().casefold() == wanted]
    by_number = [tab for number, tab in enumerate(visible, 1) if str(number) == wanted]
    matches = by_name + by_number if isinstance(sheet, str) else by_number + by_name
    if not matches:
        raise InputError(
            f"{source}: --sheet {shown(sheet)} matches no sheet. Give a name, or a visible tab's "
            f"number from 1: it has {_listed([tab.name for tab in book.tabs])}."
        )
    chosen, note = matches[0], None
    if not chosen.has_cells:
        raise InputError(
            f"{source}: sheet {shown(chosen.name)} is a chart. Choose one with a table."
        )
    if chosen != matches[-1]:
        note = (
            f"--sheet {sheet} could also mean sheet {shown(matches[-1].name)}, which was not read."
        )
    elif not by_name and book.tabs.index(chosen) != visible.index(chosen):
        note = f"--sheet {sheet} counts only the visible tabs. A hidden one is chosen by its name."
    return chosen.name, note


def _tables(
    book: Book, source: str, choices: ColumnChoices, is_all: bool
) -> tuple[list[str], str | None]:
    """The sheets to read, and a note of the other visible ones that are not empty."""
    visible = [tab.name for tab in book.tabs if tab.visible and tab.has_cells]
    heads = {name: head for name in visible if (head := peek(book.blocks(name))[0])}
    if not heads:
        raise InputError(f"{source}: its visible sheets are empty. Give a table of times.")
    layouts = {
        name: layout for name, head in heads.items() if (layout := find_header(head, choices))
    }
    headed = [name for name, layout in layouts.items() if not layout.by_contents]
    tables = headed or list(heads)
    if len(tables) > 1 and not is_all:
        proposals = [Proposal(f"they are on {shown(name)}", {"sheet": name}) for name in tables[:6]]
        reason = f"{source}: the data could be on any of {_listed(tables)}. Choose with --sheet."
        if len({columns_of(layouts[name].headers) for name in headed}) == 1 and not choices.plain:
            proposals.insert(0, propose_stacking(tables, layouts[tables[0]].headers, choices))
        elif not choices.plain:
            reason += " --all-sheets combines sheets that have the same headers."
        raise Undecided(reason, proposals)
    others = [name for name in heads if name not in tables]
    note = f"left out {_listed(others)}, with no column of times. --sheet chooses another."
    return tables, note if others else None


def _listed(names: list[str]) -> str:
    return ("sheet " if len(names) == 1 else "sheets ") + ", ".join(map(shown, names[:20]))
