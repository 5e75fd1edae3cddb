"""Life data: what happened to each unit."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class LifeData:
    """Rows of identical units, already checked. `planner.read_data` makes one.

    Units withdrawn at a failure are a row of survivors with that failure's time.
    """

    time: Floats
    """When the units failed, were found failed, or were last seen working. Positive, finite."""

    failed: Bools
    count: Ints
    """Units in the row, at least 1."""

    lower: Floats | None = None
    """When the units were last seen working: 0 if never, and `time` for survivors and exact
    failures. None unless some failure is known only to an interval."""

    accelerated: Bools | None = None
    """From a `group` column."""

    stress: Floats | None = None
    time_unit: str | None = None
    """From a header such as "Time (h)"."""

    stress_unit: str | None = None
    """Likewise, from "Temperature (°C)"."""

    source: str = "the data"
    """What to call these data in a message."""

    notes: tuple[str, ...] = ()
    """Sentences about the reading that the user should see, as warnings."""

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(np.dot(self.count, self.failed))
