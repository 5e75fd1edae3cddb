"""What is said of an unused column: what it may be, and the option that would use it so."""

from dataclasses import dataclass

from planner.files.data.choices import is_by_name
from planner.files.data.table import Table, shown
from planner.files.data.unused.contents import Contents
from planner.model.data import LifeData

LIVES_DIFFER = "lives differ with it"


@dataclass(frozen=True)
class Suspicion:
    uses: tuple[str, ...]
    """What the column may be, the likeliest first: keys of the advice."""

    reason: str = ""
    refuses: bool = False
    """Whether to go on without the column would be a guess."""


CLEARED = Suspicion(())
"""The column is harmless, and no further check need look at it."""


def when(condition: object, *uses: str) -> tuple[str, ...]:
    return uses if condition else ()


_ADVICE = {
    "status": "If it says which units failed, give --status-column {0}.",
    "group": "If it says which units were accelerated, give --group-column {0}.",
    "count": "If it counts the units in each row, give --count-column {0}.",
    "failures": "If it counts the failures at each time, give --failures-column {0}.",
    "on_test": "If it counts the units on test, give --on-test-column {0}, with --failures-column.",
    "removed": "If it counts units withdrawn at the row's time, give --removed-column {0}.",
    "time": "If it holds the lives, give --time-column {0}.",
    "entry": "If it is the age at which each unit came under observation, give --entry-column {0}: "
    "without that, all are taken as watched from time 0.",
    "mode": "If these are failure modes, the fit pools them all, which can overstate life in the "
    "field many times. To fit each, give --mode-column {0}.",
    "lower": "If it is the last inspection that each unit passed, give --lower-column {0}.",
    "upper": "If it is the inspection that found each failure, give --upper-column {0}, and name "
    "the last one passed with --lower-column.",
    "right_truncation": "If units were listed only when they had failed by this time, the fit "
    "does not allow for that, and its lives are too short.",
    "summary": "The times look like read-outs, and each was read as one failure. If this counts "
    "the units still working, or the share failed, add columns of the failures and the units on "
    "test, and name those with --failures-column and --on-test-column.",
    "fraction": "If it gives the failures out of the units on test, split it into two columns, "
    "and name those with --failures-column and --on-test-column.",
}


def sentence(table: Table, rows: LifeData, contents: Contents, suspicion: Suspicion) -> str:
    column = contents.column
    value = table.option_value(column)
    name = shown(column.header) if column.header.strip() else f"{column.position + 1} (no header)"
    advice = []
    for use in suspicion.uses:
        if use in ("stress", "category"):
            advice.append(_stress(table, contents, use, value))
        else:
            advice.append(_ADVICE[use].format(value))
    verb = "is not accounted for" if suspicion.refuses else "was not used"
    is_status = "status" in suspicion.uses and rows.failed.all()
    harmless = "every unit failed, and it does not matter" if is_status else "it does not matter"
    reason = f", though {suspicion.reason}" if suspicion.reason else ""
    return (
        f"column {name}, which holds {contents.examples}, {verb}{reason}. {' '.join(advice)} "
        f"If {harmless}, give --ignore-column {value}."
    )


def _stress(table: Table, contents: Contents, use: str, value: str) -> str:
    others = [role for role in table.columns if role in ("stress", "group") or is_by_name(role)]
    too = ", and each other stress in that way too" if "stress" in others else ""
    if use == "category":
        name, level = value.strip("'"), contents.labels(contents.filled)[0]
        is_typable = ":" not in name + level and shown(level) == f"'{level}'"
        example = f"--stress '{name}:category:{level}'" if is_typable else "the law 'category'"
        return f"To give each level its own life, add --stress COLUMN:LAW:USE ({example}){too}."
    if others:
        return f"If it is a stress, give --stress COLUMN:LAW:USE with {value} as the column{too}."
    return f"If it is a stress, give --stress-column {value}."
