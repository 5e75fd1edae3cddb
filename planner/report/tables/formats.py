"""A sheet as CSV, a workbook, Markdown or LaTeX. No text in it is ever read as markup."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence

from planner.files.output.writing import csv_text
from planner.report.tables.sheet import Sheet
from planner.report.tables.workbook import as_xlsx
from planner.report.terminal import harmless

_MARKDOWN = re.compile(r"[\\`*\[\]<>|$~&#!^@{}]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''",
    "[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}", "--": "-{}-", "–": "--", "−": "$-$",
    "τ*": r"$\tau^*$", "nP_u": "$nP_u$", "nP_a": "$nP_a$",
    "×": r"$\times$", "÷": r"$\div$", "±": r"$\pm$", "°": r"$^\circ$", "²": "$^2$",
    "·": r"$\cdot$", "→": r"$\to$", "∞": r"$\infty$", "≤": r"$\le$", "≥": r"$\ge$",
    "℃": r"$^\circ$C", "℉": r"$^\circ$F", "≈": r"$\approx$", "≠": r"$\ne$", "√": r"$\surd$",
    "\N{MICRO SIGN}": r"$\mu$", "\N{INCREMENT}": r"$\Delta$", "ς": r"$\varsigma$",
    "ϑ": r"$\vartheta$", "ϕ": r"$\phi$", "ϵ": r"$\epsilon$", "⁻": "$^-$",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_LATEX |= {a: f"$\\{n}$" for a, n in zip("αβγδεζηθικλμνξπρστυφχψω", _GREEK.split(), strict=True)}
_LATEX |= {letter.upper(): f"$\\{_LATEX[letter][2:].capitalize()}" for letter in "γδθλξπσυφψω"}
# TeX has no commands for the Greek letters that look like Latin ones.
_LATEX |= dict(zip("αβεζηικμνορτχ".upper(), "ABEZHIKMNOPTX", strict=True))
_LATEX |= {"\N{GREEK SMALL LETTER OMICRON}": "o"}
_LATEX |= {raised: f"$^{n}$" for n, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_LATEX |= {lowered: f"$_{n}$" for n, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_SPECIAL = re.compile("|".join(map(re.escape, sorted(_LATEX, key=len, reverse=True))))
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?)(?:e([+-]\d+))?")
_PAGE_ROWS = 42
_PAGE_LETTERS = 70
_PARAGRAPH = 50
"""A column with a longer cell than this wraps."""


def as_csv(sheet: Sheet) -> str:
    """One header, then rows at full precision."""
    return csv_text([sheet.header, *sheet.rows])


def as_markdown(sheet: Sheet) -> str:
    table = sheet.table()
    header, *rows = [[_markdown(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    left = [i < table.labels for i in range(len(widths))]

    def line(cells: Sequence[str]) -> str:
        laid = zip(cells, widths, left, strict=True)
        return f"| {' | '.join(c.ljust(w) if word else c.rjust(w) for c, w, word in laid)} |"

    rule = [
        ":".ljust(w, "-") if word else ":".rjust(w, "-")
        for w, word in zip(widths, left, strict=True)
    ]
    lines = [f"**{_markdown(table.title)}**", "", *map(line, (header, rule, *rows))]
    if table.note:
        lines += ["", _markdown(table.note)]
    return "\n".join(lines) + "\n"


def as_latex(sheet: Sheet) -> str:
    """A float, shrunk if it is too wide; or a longtable, if it is too long for a page."""
    table = sheet.table()
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    share = 0.6 / max(1, sum(width > _PARAGRAPH for width in widths))
    columns = "".join(
        rf"p{{{share:.2g}\linewidth}}" if width > _PARAGRAPH else "l" if i < table.labels else "r"
        for i, width in enumerate(widths)
    )
    head = [r"\toprule", _row([_stacked(name) for name in table.header]), r"\midrule"]
    body = [_row([_cell(cell) for cell in row]) for row in table.rows] + [r"\bottomrule"]
    label = "-".join(re.findall(r"[A-Za-z0-9]+", sheet.name))
    caption = rf"\caption{{{_latex(table.title)}}}\label{{tab:{label}}}"
    note = [rf"\par\smallskip{{\footnotesize {_latex(table.note)}\par}}"] if table.note else []
    wide = sum(min(width, _PARAGRAPH) + 2 for width in widths) > _PAGE_LETTERS
    graphics = ", graphicx" if wide else ""
    if len(table.rows) > _PAGE_ROWS:
        size = r"\scriptsize\setlength{\tabcolsep}{3pt}" if wide else r"\small"
        lines = [
            r"% Needs \usepackage{booktabs, longtable}.", rf"\begingroup{size}",
            rf"\begin{{longtable}}{{{columns}}}", caption + r"\\", *head, r"\endfirsthead", *head,
            r"\endhead", *body, r"\end{longtable}", *note, r"\endgroup",
        ]  # fmt: skip
    else:
        grid = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}"]
        if wide:
            fitted = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
            grid = [fitted, *grid[:-1], grid[-1] + "}"]
        lines = [
            rf"% Needs \usepackage{{booktabs{graphics}}}.", r"\begin{table}[htbp]",
            r"\centering\small", caption, r"\smallskip", *grid, *note, r"\end{table}",
        ]  # fmt: skip
    return "\n".join(lines) + "\n"


WRITERS: dict[str, Callable[[Sheet], str | bytes]] = {
    "csv": as_csv,
    "xlsx": as_xlsx,
    "markdown": as_markdown,
    "latex": as_latex,
}


def _one_line(text: str) -> str:
    return harmless(" ".join(text.split()))


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda match: f"\\{match[0]}", _one_line(text))


def _latex(text: str) -> str:
    composed = unicodedata.normalize("NFC", _one_line(text))  # the ohm sign becomes omega
    return _SPECIAL.sub(lambda match: _LATEX[match[0]], composed)


def _cell(text: str) -> str:
    if not (match := _NUMBER.fullmatch(text)):
        return _latex(text)
    return f"${match[1]}$" if match[2] is None else rf"${match[1]}\times10^{{{int(match[2])}}}$"


def _stacked(name: str) -> str:
    """A long header on two lines, to keep its column narrow."""
    spaces = [i for i, letter in enumerate(name) if letter == " "]
    if len(name) <= 9 or not spaces:
        return _latex(name)
    cut = min(spaces, key=lambda i: abs(2 * i - len(name)))
    return rf"\shortstack[r]{{{_latex(name[:cut])}\\{_latex(name[cut:])}}}"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
