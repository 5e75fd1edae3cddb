"""A sweep's warnings, each stated once however many points carry it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from planner.files.output.sweep_table import Row

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z\d])")
_NUMBER = re.compile(r"(\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?)")


def summarised(rows: Sequence[Row]) -> Iterator[str]:
    """Sentences that differ only in their figures are one warning, which gives their range."""
    if failed := sum(row["status"] != "ok" for row in rows):
        yield f"{failed} of {len(rows)} points have no plan: each row's message says why."
    found: dict[tuple[str, ...], dict[int, list[str]]] = {}
    for index, row in enumerate(rows):
        for sentence in filter(None, _SENTENCE_END.split(row.get("warnings") or "")):
            parts = _NUMBER.split(sentence)
            found.setdefault(tuple(parts[::2]), {})[index] = parts[1::2]
    for points, forms in groupby(found, key=lambda form: tuple(found[form])):
        text = " ".join(_with_ranges(form, list(found[form].values())) for form in forms)
        where = f"{len(points):,} of {len(rows):,} points"
        yield f"At {where}: {text}"


def _with_ranges(words: tuple[str, ...], figures: list[list[str]]) -> str:
    text = words[0]
    for column, following in zip(zip(*figures, strict=True), words[1:], strict=True):
        low, high = (pick(column, key=lambda t: float(t.replace(",", ""))) for pick in (min, max))
        text += (low if low == high else f"{low}–{high}") + following
    return text
