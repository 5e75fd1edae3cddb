"""What is asked of a Monte Carlo study."""

from __future__ import annotations

from dataclasses import dataclass

from planner.estimation.request import IntervalRequest


@dataclass(frozen=True)
class StudyRequest:
    intervals: IntervalRequest
    replicates: int
    seed: int
