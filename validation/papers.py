"""Regenerate the five papers' tables as CSV, and print our figures beside theirs.

Run as `python -m validation.papers`.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from validation import bulbs, comparisons
from validation.studies import ROOT, SEED
from validation.tables import Tables

REPLICATES = 5000
PILOTS = 200


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.papers", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "tables", help="a folder")
    parser.add_argument("--replicates", type=int, default=REPLICATES)
    parser.add_argument("--pilots", type=int, default=PILOTS, help="for the spread of τ*")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    tables = Tables(options.out, options.replicates, options.seed, options.threads)

    comparisons.lomax_estimates(tables)
    comparisons.lomax_plans(tables)
    comparisons.lomax_pilots(tables, options.pilots)
    comparisons.burr3(tables)
    comparisons.generalized_exponential(tables)
    comparisons.burr12(tables)
    comparisons.burr12_bootstrap(options.seed)
    bulbs.ridge()
    bulbs.with_k_fixed(options.seed)
    comparisons.rayleigh(tables)
    print(f"Seed {options.seed}, {options.replicates:,} replicates. Tables are in {options.out}.")


if __name__ == "__main__":
    main()
