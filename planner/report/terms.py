"""The meanings of the symbols in tables, each given under the first table that has it."""

from __future__ import annotations

from dataclasses import replace

from planner.report.document import Document, TextTable

PRECISION = "×/÷ 2 means that the confidence limits are the estimate ÷ 2 and the estimate × 2."
ONE_SIDED_PRECISION = "×/÷ 2 means that the lower bound is the estimate ÷ 2."
GAV = (
    "GAV is the generalized asymptotic variance: the determinant of the estimates' covariance "
    "matrix. Smaller is better."
)
FAILURES = "nP_u and nP_a are the expected failures at use stress and at higher stress."
_MEANINGS = {
    "τ": "τ is the time at which the stress is raised.",
    "×/÷": PRECISION,
    "GAV": GAV,
    "nP_u": FAILURES,
}


def explained(document: Document) -> Document:
    """The document, with each symbol explained in the note of the first table that shows it."""
    unexplained, tables = dict(_MEANINGS), []
    for table in document.tables:
        text = _words(table)
        if ONE_SIDED_PRECISION in table.note:
            unexplained.pop("×/÷", None)
        meanings = [unexplained.pop(symbol) for symbol in list(unexplained) if symbol in text]
        new = (meaning for meaning in meanings if meaning not in table.note)
        tables.append(replace(table, note=" ".join([table.note, *new]).strip()))
    return replace(document, tables=tables)


def _words(table: TextTable) -> str:
    cells = (str(cell) for row in table.rows for cell in row)
    return " ".join([*table.header, *cells, table.note])
