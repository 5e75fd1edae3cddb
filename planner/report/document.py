"""A result laid out for reading, in a form that text, HTML and table files all draw from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """Every cell is plain text. The first `labels` columns are words, and the rest figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1


@dataclass(frozen=True)
class Document:
    title: str
    lead: Sequence[str]
    """Paragraphs that give the answer in plain words."""
    assumptions: Sequence[str] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    verdict: str = ""
    """Comes before all else, the warnings included."""
    remedies: Sequence[str] = ()
    """Each has a line of words, then a line of options."""
    footer: str = ""
