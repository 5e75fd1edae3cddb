"""Sweeps of the papers' designs, saved as CSV."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import planner
from validation.studies import OPTIMAL_PLAN, path

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Tables:
    folder: Path
    replicates: int
    seed: int
    threads: int

    def paper(self, paper: str, optimal: bool = False) -> dict[tuple[str, int], Row]:
        """By case and sample size, simulated at the paper's own plan or else at the optimum."""
        name = f"{paper}-optimum" if optimal else paper
        rows = self.sweep(name, path(paper), OPTIMAL_PLAN if optimal else None)
        return {(row["case"], row["units"]): row for row in rows}

    def sweep(
        self,
        name: str,
        design: Path | Mapping[str, Any],
        overrides: Mapping[str, Any] | None = None,
        simulated: bool = True,
    ) -> tuple[Row, ...]:
        rows = planner.sweep(
            design,
            overrides=overrides,
            replicates=self.replicates if simulated else None,
            seed=self.seed,
            interval="wald",
            confidence=(0.95, 0.99),
            out=self.folder / f"{name}.csv",
            overwrite=True,
            threads=self.threads,
        ).rows
        for row in rows:
            if row["status"] != "ok":
                raise RuntimeError(f"{name}, {row['case']}: {row['message']}")
        return rows


def no_estimate(row: Row) -> float:
    return float(1 - row["converged"] / row["replicates"])
