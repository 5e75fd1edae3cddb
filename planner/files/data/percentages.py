"""Stresses that a workbook shows as percentages, and stores as fractions."""

from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.files.data.table import ShownAsPercent
from planner.model.data import LifeData
from planner.model.law import Law
from planner.model.relation import Relation


def on_scale_of_use(
    values: Floats, unit: str | None, law: Law, source: str
) -> tuple[Floats, tuple[str, ...]]:
    """The values, with a warning if they have become fractions, as the stress at use is one.

    A cell that shows 85% is 85 beside a use stress of 50, and 0.85 beside one of 0.5.
    """
    if not isinstance(unit, ShownAsPercent) or not 0 < law.use_stress <= 2 * values.max() / 100:
        return values, ()
    note = (
        f"{source}: the stress at use is {law.use_stress:g}, so a cell that shows "
        f"{values.max():g}% was read as {values.max() / 100:g}."
    )
    return np.round(values / 100, 15), (note,)


def with_scales_of_use(data: LifeData, relation: Relation) -> LifeData:
    """The data with each stress on the scale of its value at use."""
    for law in relation.laws:
        values = data.covariates.get(law.column) if law.column else data.stress
        if values is None or law.levels:
            continue
        unit = data.covariate_units.get(law.column) if law.column else data.stress_unit
        values, notes = on_scale_of_use(values, unit, law, data.source)
        if notes and law.column:
            units = {name: own for name, own in data.covariate_units.items() if name != law.column}
            data = replace(
                data, covariates={**data.covariates, law.column: values}, covariate_units=units
            )
        elif notes:
            data = replace(data, stress=values, stress_unit=None)
        if notes:
            data = replace(data, notes=(*data.notes, *notes))
    return data
