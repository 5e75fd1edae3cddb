"""Warnings that say what kind they are, so that no code has to match their sentences."""

from __future__ import annotations

from enum import Enum


class Kind(Enum):
    DECISIVE = "decisive"
    """It may change what the reader decides. A plain string counts as this kind."""
    CONFLICT = "conflict"
    """The data contradict something that was assumed. That matters even while a test runs."""
    DETAIL = "detail"
    """It is worth knowing, but changes no decision, so the first screen leaves it out."""


class Note(str):
    """A warning. It is a string, as programs that read a result's `warnings` expect."""

    kind: Kind

    def __new__(cls, kind: Kind, text: str) -> Note:
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __getnewargs__(self) -> tuple[Kind, str]:  # type: ignore[override]
        return self.kind, str(self)


def conflict(text: str) -> Note:
    return Note(Kind.CONFLICT, text)


def detail(text: str) -> Note:
    return Note(Kind.DETAIL, text)


def kind_of(warning: str) -> Kind:
    return warning.kind if isinstance(warning, Note) else Kind.DECISIVE


def about(subject: str, warning: str) -> Note:
    """The same warning, as one about a part of the result, such as "Mode seal" or "Pilot"."""
    return Note(kind_of(warning), f"{subject}: {warning}")
