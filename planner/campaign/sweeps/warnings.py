"""A sweep's warnings, each stated once however many points carry it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from planner.files.output.sweep_rows import Row

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z\d])(?!(?:Its?|That|They|Their) )")
"""A sentence that starts with a pronoun stays with the one before."""
_NUMBER = re.compile(r"(\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?)")


@dataclass
class _Sentence:
    """One warning's words, with the range of each of its figures over the points that carry it."""

    words: tuple[str, ...]
    lows: list[str]
    highs: list[str]
    count: int = 0
    points: int = 0
    """This is a hash of the points that carry the sentence."""

    def add(self, index: int, figures: list[str]) -> None:
        self.count, self.points = self.count + 1, hash((self.points, index))
        self.lows = [min(pair, key=_value) for pair in zip(self.lows, figures, strict=True)]
        self.highs = [max(pair, key=_value) for pair in zip(self.highs, figures, strict=True)]

    def __str__(self) -> str:
        text = self.words[0]
        for low, high, following in zip(self.lows, self.highs, self.words[1:], strict=True):
            text += (low if low == high else f"{low}–{high}") + following
        return text


def summarised(rows: Iterable[Row]) -> Iterator[str]:
    """The distinct warnings of a sweep's rows.

    Sentences that differ only in their figures are one warning, which gives their range.
    """
    found: dict[tuple[str, ...], _Sentence] = {}
    total = failed = 0
    for total, row in enumerate(rows, start=1):
        if row["status"] != "ok":
            failed += 1
        split = map(_NUMBER.split, filter(None, _SENTENCE_END.split(row.get("warnings") or "")))
        for words, figures in {tuple(parts[::2]): parts[1::2] for parts in split}.items():
            found.setdefault(words, _Sentence(words, figures, figures)).add(total, figures)
    if failed:
        yield f"{failed} of {total} points have no plan: each row's message says why."
    for (count, _), together in groupby(found.values(), key=lambda each: (each.count, each.points)):
        yield f"At {count:,} of {total:,} points: {' '.join(map(str, together))}"


def _value(figure: str) -> float:
    return float(figure.replace(",", ""))
