"""Hold random campaigns to the invariants about plans and fits.

    python -m validation.invariants [COUNT [FIRST_SEED]]

Each violation is printed as it is found, with the seed of its campaign, so a run that was stopped
can go on from there. The exit status is 1 if there was any.
"""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Iterable

from validation import fit_invariants, markdown, plan_invariants
from validation.plan_invariants import Case, NotApplicable, Property

CAMPAIGNS = 1000
_ADVISED_EVERY = 25


def properties_for(seed: int) -> tuple[Property, ...]:
    rotation = plan_invariants.IN_ROTATION
    found = (*plan_invariants.EVERY_TIME, *rotation[seed % len(rotation)])
    found += fit_invariants.PROPERTIES
    return (*found, *plan_invariants.WITH_ADVICE) if seed % _ADVISED_EVERY == 0 else found


def violations(case: Case, holds: Property) -> list[str] | None:
    """None if the property says nothing of this campaign. A refusal or a crash is a violation."""
    try:
        return list(holds(case))
    except NotApplicable:
        return None
    except Exception as error:
        return [f"{type(error).__name__}: {error}"]


def run(seeds: Iterable[int]) -> int:
    """Gives the number of violations."""
    checked, violated, started = Counter[str](), Counter[str](), time.process_time()
    for done, seed in enumerate(seeds, start=1):
        case = Case(seed)
        for holds in properties_for(seed):
            found = violations(case, holds)
            checked[holds.__name__] += found is not None
            violated[holds.__name__] += bool(found)
            for sentence in found or ():
                print(f"seed {seed}, {holds.__name__}: {sentence}", flush=True)
        if done % 50 == 0:
            print(f"Done up to seed {seed}, in {time.process_time() - started:.0f} s.", flush=True)
    rows = ((name, count, violated[name]) for name, count in checked.items())
    markdown.show("Invariants", ["Property", "Campaigns", "Violated in"], rows)
    return violated.total()


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else CAMPAIGNS
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    sys.exit(1 if run(range(first, first + count)) else 0)
