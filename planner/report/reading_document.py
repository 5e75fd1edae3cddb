"""What a table was understood to hold, laid out for reading."""

from __future__ import annotations

from planner import limits
from planner.files.data.account import Account, UnitCounts
from planner.files.data.cells.labels import label
from planner.files.data.doubts import Proposal
from planner.files.data.plain import headed, plain_options
from planner.files.data.readings import counted, told_apart
from planner.model.data import LifeData
from planner.report.document import Document, TextTable

_TITLE = "Reading"
_COUNTS = ("Units", "Failures", "Survivors")


def reading_document(account: Account) -> Document:
    survey = account.survey
    if survey.data is None:
        lead = [
            "This table can be read in several ways. If one has the counts of your test, add its "
            "options. It may be that none is right."
        ]
        if len(account.readings) == 1:
            lead = [
                "This table cannot be read safely as it is. If the reading below is right, add its "
                "options. If not, correct the table."
            ]
        lead += [survey.reason, *_readings(account)]
        if survey.otherwise:
            lead.append(survey.otherwise)
        return Document(_TITLE, lead, warnings=account.warnings)
    data = survey.data
    survivors = data.units - data.failures
    lead = [
        f"{data.source}: {counted(data)}, {survivors:,} survivor{'' if survivors == 1 else 's'}."
    ]
    lead.append(_times(data))
    if len(account.readings) > 1:
        lead += ["It can be read in more than one way.", *_readings(account)]
    if account.out is not None:
        needs = Proposal("", plain_options(data)).typed
        lead.append(f"Saved as {account.out}." + (f" Read that with {needs}." if needs else ""))
    roles = [(use.name, use.role or "not used") for use in account.columns]
    tables = [TextTable("Columns", ("Column", "Role"), roles, labels=2)]
    if account.conditions[0].condition:
        tables.append(_conditions(account, data))
    if data.modes:
        tables.append(_modes(data))
    return Document(_TITLE, lead, tables=tables, warnings=account.warnings)


def _conditions(account: Account, data: LifeData) -> TextTable:
    units = {"stress": data.stress_unit, **data.covariate_units}
    names = [headed(name, units.get(name)) for name in account.conditions[0].condition]
    rows = [
        [*map(label, each.condition.values()), *_cells(each.counts)] for each in account.conditions
    ]
    return TextTable("Conditions", (*names, *_COUNTS), rows, labels=len(names))


def _modes(data: LifeData) -> TextTable:
    names = data.modes
    rows = [[name, f"{data.of_mode(name).failures:,}"] for name in names[: limits.MODES]]
    note = f"There are {len(names):,} in all." if len(names) > len(rows) else ""
    return TextTable("Modes", ("Mode", "Failures"), rows, note)


def _times(data: LifeData) -> str:
    unit = f" {data.time_unit}" if data.time_unit else ""
    first, last = (f"{time:,.6g}" for time in (data.time.min(), data.time.max()))
    span = f"are all {first}" if first == last else f"run from {first} to {last}"
    sentence = f"The times {span}{unit}."
    if data.lower is None:
        return sentence
    within = int(data.count[data.lower < data.time].sum())
    return f"{sentence} Failures that are known only to an interval: {within:,}."


def _readings(account: Account) -> list[str]:
    """A numbered paragraph for each, whose options can be copied from a line of their own."""
    survey = account.survey
    counts = told_apart([each.data for each in survey.readings])
    paragraphs = []
    for i, offered in enumerate(account.readings):
        typed = survey.readings[i].proposal.typed or "This is the reading in use."
        paragraphs.append(f"{i + 1}. If {offered.description}: {counts[i]}.\n   {typed}")
    return paragraphs


def _cells(counts: UnitCounts) -> list[str]:
    return [f"{number:,}" for number in (counts.units, counts.failures, counts.censored)]
