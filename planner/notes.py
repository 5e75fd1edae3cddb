"""Warnings that say what kind they are, so that no code has to match their sentences."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum


class Kind(Enum):
    """How much a warning matters."""

    DECISIVE = "decisive"
    """It may change what the reader decides. A plain string counts as this kind. So must anything
    that makes a bound unsafe, and any doubt about how a data file was read."""
    CONFLICT = "conflict"
    """The data contradict something that was assumed. That matters even while a test runs."""
    DETAIL = "detail"
    """It is worth knowing, but changes no decision, so the first screen leaves it out."""


class Note(str):
    """A warning. It is a string, as programs that read a result's `warnings` expect."""

    kind: Kind
    subject: str = ""
    """The part of the result that it is about, with which its text then starts."""

    def __new__(cls, kind: Kind, text: str) -> Note:
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __getnewargs__(self) -> tuple[Kind, str]:  # type: ignore[override]
        return self.kind, str(self)


def conflict(text: str) -> Note:
    """A warning that the data contradict an assumption."""
    return Note(Kind.CONFLICT, text)


def detail(text: str) -> Note:
    """A note that changes no decision, and is kept for `--details`, the JSON and reports."""
    return Note(Kind.DETAIL, text)


def kind_of(warning: str) -> Kind:
    return warning.kind if isinstance(warning, Note) else Kind.DECISIVE


def about(subject: str, warning: str) -> Note:
    """The same warning, as one about a part of the result, such as "Mode seal" or "Pilot"."""
    note = Note(kind_of(warning), f"{subject}: {warning}")
    note.subject = subject
    return note


def once_each(warnings: Iterable[str]) -> list[str]:
    """The warnings without repeats. One that several parts share names all those parts."""
    subjects: dict[tuple[Kind, str, bool], dict[str, None]] = {}
    for warning in warnings:
        subject = warning.subject if isinstance(warning, Note) else ""
        text = warning.removeprefix(f"{subject}: ") if subject else str(warning)
        subjects.setdefault((kind_of(warning), text, bool(subject)), {})[subject] = None
    merged: list[str] = []
    for (kind, text, has_subject), parts in subjects.items():
        note = Note(kind, text)
        merged.append(about("; ".join(parts), note) if has_subject else note)
    return merged
