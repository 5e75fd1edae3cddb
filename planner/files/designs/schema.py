"""The keys of a design file, and the type and range of each."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    create_model,
)

from planner import limits
from planner.errors import InputError, unknown
from planner.files.data.options import LOG_OPTIONS, ReadOptions
from planner.options import flags
from planner.result import FORMAT_VERSION

Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1)]


class _Table(BaseModel):
    """The base of every table in a design file."""

    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True
    )


class LifeGuess(_Table):
    """A guess of life: the fraction that fails by a time, at a stress."""

    fraction: Fraction
    time: Positive
    stress: Any = None


class PointTable(_Table):
    """One point of a group's schedule."""

    time: Annotated[float, Field(ge=0)]
    stress: Any


class _GroupKeys(_Table):
    """The keys of one entry in test.groups."""

    units: Count | None = None
    stress: Any = None
    schedule: list[PointTable] | str | None = None
    end_time: Positive | None = None
    entry: Annotated[float, Field(ge=0)] = 0.0
    start: Annotated[float, Field(ge=0)] = 0.0
    failures: Count | None = None
    removals: Any = None


if TYPE_CHECKING:
    GroupTable = _GroupKeys
else:  # the reader's options for the group's chamber log, whose values it checks itself
    GroupTable = create_model(
        "GroupTable", __base__=_GroupKeys, **dict.fromkeys(LOG_OPTIONS, (Any, None))
    )


class StressTable(_Table):
    """A [stress.NAME] table."""

    law: str
    use: Any
    unit: str | None = None
    range: list[float] | None = None
    levels: list[Any] | None = None
    resolution: Positive | None = None


class MissionTable(_Table):
    """A [[mission]] table: one condition in the field."""

    stress: Any
    share: float | None = None
    time: float | None = None


def _listed(value: object) -> object:
    return [value] if isinstance(value, dict) else value


class FamilyTable(_Table):
    """The keys that state a family and its planning values."""

    family: Any
    effect: str | None = None
    fixed: dict[str, float] = {}
    values: dict[str, float] = {}
    life: Annotated[list[LifeGuess], BeforeValidator(_listed)] = []


class RivalTable(FamilyTable):
    """One entry in uncertainty.families."""

    mode: str | None = None


class ModelTable(FamilyTable):
    """The [model] table."""

    law: str | None = None
    use_stress: float | None = None
    stress_unit: str | None = None
    interactions: list[list[str]] = []


class ModeTable(ModelTable):
    """A [[mode]] table: one failure mode."""

    name: str


class _PilotKeys(_Table):
    """The keys of [pilot], other than the data reader's options."""

    file: Any
    tau: Positive | None = None
    steps: Any = None
    schedule: Any = None
    combine: bool = False
    units: Count | None = None
    end_time: Positive | None = None


def _reader_keys() -> dict[str, Any]:
    """The data reader's other options, whose values it checks itself."""
    return {
        name: (bool | None if flag.kind is bool else Any, None)
        for name, flag in flags(ReadOptions).items()
        if name not in _PilotKeys.model_fields
    }


if TYPE_CHECKING:
    PilotTable = _PilotKeys
else:
    PilotTable = create_model("PilotTable", __base__=_PilotKeys, **_reader_keys())


class WithdrawalTable(_Table):
    """One entry in test.withdrawals."""

    time: Positive
    share: Fraction


class TestTable(_Table):
    """The [test] table."""

    stress: Literal["step", "constant", "ramp", "use"] = "step"
    units: Count | None = None
    end_time: Positive | None = None
    failures: Count | None = None
    failure_share: Annotated[float, Field(gt=0, le=1)] | None = None
    removals: Any = None
    removal_probability: Fraction | None = None
    adapt_at: Positive | None = None
    withdrawals: Annotated[list[WithdrawalTable], BeforeValidator(_listed)] | None = None
    set_size: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    inspect_every: Positive | None = None
    inspections: list[Positive] | None = None
    high_stress: float | None = None
    levels: Literal["optimum", "compromise", "4:2:1"] | None = None
    stresses: list[float] | None = None
    tau: Positive | None = None
    taus: list[Positive] | None = None
    share: Fraction | None = None
    shares: list[Fraction] | None = None
    low_stress: float | None = None
    groups: list[GroupTable] | None = None
    stress_resolution: Positive | None = None
    time_resolution: Positive | None = None


class ChamberTable(_Table):
    """One entry in lab.chambers."""

    capacity: Count | None = None
    end_time: Positive | None = None


def _chambers_form(value: object) -> str:
    return "list[]" if isinstance(value, list) else "count[]"


class LinearTable(_Table):
    """One entry in lab.linear: a linear limit between stresses."""

    terms: dict[str, float]
    at_least: float | None = None
    at_most: float | None = None


class LabTable(_Table):
    """The [lab] table."""

    chambers: (
        Annotated[
            Annotated[int, Tag("count[]")] | Annotated[list[ChamberTable], Tag("list[]")],
            Discriminator(_chambers_form),
        ]
        | None
    ) = None
    capacity: Count | None = None
    min_units: Count | None = None
    min_failures: Positive | None = None
    forbidden: Annotated[list[dict[str, Any]], BeforeValidator(_listed)] = []
    max_rate: Any = None
    linear: Annotated[list[LinearTable], BeforeValidator(_listed)] = []


class GoalTable(_Table):
    """The [goal] table."""

    criterion: Literal["gav", "trace", "factor", "quantile", "reliability", "demonstration"] = "gav"
    mode: str | None = None
    quantile: Fraction = 0.1
    time: Positive | None = None
    precision: Annotated[float, Field(gt=1)] | None = None
    confidence: Fraction = 0.95
    one_sided: bool | None = None
    max_risk: Annotated[float, Field(ge=1e-9, lt=1)] | None = None
    robust: Literal["average", "worst-case"] | None = None
    method: Literal["asymptotic", "simulation"] = "asymptotic"
    reliability: Fraction | None = None
    failure_rate: Positive | None = None
    mean: Positive | None = None
    allowed_failures: Annotated[int, Field(ge=0, le=1000)] | None = None


class CostTable(_Table):
    """The [cost] table."""

    per_unit: Positive
    per_time: Positive


class UncertaintyTable(_Table):
    """The [uncertainty] table. Any key that is not listed here is a parameter's range."""

    model_config = ConfigDict(extra="allow")
    families: list[RivalTable] = []
    draws: Annotated[int, Field(ge=10, le=10_000)] = 500


class DesignTable(_Table):
    """A whole design file."""

    format_version: Annotated[int, Field(ge=1)] = FORMAT_VERSION
    title: str | None = None
    time_unit: str | None = None
    model: ModelTable
    mode: list[ModeTable] = []
    stress: dict[str, StressTable] = {}
    mission: list[MissionTable] | None = None
    prior: dict[str, Any] = {}
    pilot: PilotTable | None = None
    test: TestTable
    goal: GoalTable = Field(default_factory=lambda: GoalTable.model_construct())
    lab: LabTable | None = None
    cost: CostTable | None = None
    uncertainty: UncertaintyTable | None = None


_REMEDIES = {
    "missing": "is missing: add it",
    "model_type": "must be a table",
    "dict_type": "must be a table, such as {{ shape = 2 }}",
    "list_type": "must be a list in square brackets",
    "int_type": "must be a whole number",
    "float_type": "must be a number, without quotes or a unit",
    "finite_number": "must be a finite number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "literal_error": "must be {expected}",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g} (write 10% as 0.1)",
    "less_than_equal": "must be at most {le:g}",
}


def validate(raw: dict[str, Any]) -> DesignTable:
    version = raw.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"format_version {version} needs a later release of the planner: upgrade it."
        )
    if isinstance(raw.get("stress"), str):
        raise InputError("unknown key 'stress'. Did you mean 'test.stress'?")
    _check_lengths(raw)
    try:
        return DesignTable.model_validate(raw)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the better thing to hear of.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    path = [part for part in error["loc"] if isinstance(part, str) and "[" not in part]
    if error["type"] == "extra_forbidden":
        raise _unknown_key(path)
    remedy = _REMEDIES.get(error["type"], error["msg"].replace("{", "{{").replace("}", "}}"))
    found = "" if error["type"] == "missing" else f", not {str(error['input'])[:60]!r}"
    if isinstance(error["input"], int | float):
        found = f", not {str(error['input']).lower()}"
    raise InputError(f"{'.'.join(path)} {remedy.format(**error.get('ctx', {}))}{found}.")


def _check_lengths(raw: dict[str, Any]) -> None:
    """Refuse lists that are too long, before each of their items is looked at."""
    lab = raw.get("lab")
    if isinstance(lab, dict) and isinstance(corners := lab.get("forbidden"), list):
        limits.check("corners in lab.forbidden", len(corners), limits.FORBIDDEN_CORNERS)
    if isinstance(lab, dict) and isinstance(listed := lab.get("linear"), list):
        limits.check("limits in lab.linear", len(listed), limits.FORBIDDEN_CORNERS)
    if isinstance(parts := raw.get("mission"), list):
        limits.check("parts of a [[mission]]", len(parts), limits.MISSION_PARTS)


@lru_cache(256)
def check_key(key: str) -> None:
    """Refuse a dotted key that no design file has."""
    path = key.split(".")
    path[1:2] = [] if path[0] == "mode" else path[1:2]  # a mode's name is the user's own
    for depth, name in enumerate(path):
        table = _table_at(path[:depth])
        if path[:depth] == ["stress"]:
            continue
        if table is None or table is UncertaintyTable:
            return
        if name not in table.model_fields:
            raise _unknown_key(path[: depth + 1])


def _unknown_key(path: list[str]) -> InputError:
    *parents, name = path
    if path in (["sweep"], ["case"]):
        return InputError(f"--set cannot change [{name}]. Edit it in the design file.")
    if parents[:1] != ["stress"]:
        for home in ("test", "model", "goal", "cost", "pilot", "lab"):
            table = _table_at([home])
            if table and name in table.model_fields and [home] != parents:
                return InputError(f"unknown key {'.'.join(path)!r}. Did you mean '{home}.{name}'?")
    table = _table_at(parents)
    known = [*(table.model_fields if table else ()), *([] if parents else ["sweep", "case"])]
    return unknown(f"key in [{'.'.join(parents)}]:" if parents else "key", name, known)


def _table_at(path: list[str]) -> type[_Table] | None:
    table: type[_Table] | None = DesignTable
    if path[:1] == ["stress"]:  # its tables have the user's own names
        return StressTable if len(path) == 2 else None
    if path == ["lab", "chambers"]:
        return ChamberTable
    for name in path:
        field = table.model_fields.get(name) if table else None
        kinds = (field.annotation, *get_args(field.annotation)) if field else ()
        kinds = (*kinds, *(inner for kind in kinds for inner in get_args(kind)))
        table = next((k for k in kinds if isinstance(k, type) and issubclass(k, _Table)), None)
    return table
