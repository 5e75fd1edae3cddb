"""What every command returns: a frozen record that prints well and converts to strict JSON."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from functools import cache
from typing import Any, ClassVar, Generic, TypeVar, cast

FORMAT_VERSION = 1
T = TypeVar("T")


def optional() -> Any:
    """A field that is None, and left out of the JSON, where it does not apply."""
    return field(default=None, metadata={"optional": True})


def private(default: Any = MISSING) -> Any:
    """A field for the planner's own use, such as drawing figures. It is not in the JSON."""
    return field(default=default, repr=False, compare=False, metadata={"private": True})


class Deferred(Generic[T]):
    """A field that may be given as a function of its record, to be worked out when first read."""

    def __init__(self, default: Any = MISSING) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, record: object, value: T | Callable[[Any], T]) -> None:
        vars(record)[self._name] = value

    def __get__(self, record: object, owner: type | None = None) -> T:
        if record is None:
            return cast(T, self._default)
        stored = vars(record)
        if callable(stored[self._name]):
            stored[self._name] = stored[self._name](record)
        return cast(T, stored[self._name])


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    status: str
    warnings: tuple[str, ...] = ()

    computed: ClassVar[tuple[str, ...]] = ()
    """Properties that belong in the JSON."""
    renderer: ClassVar[Callable[["Result", str], str]]
    """Set by the package, since reports are a higher layer."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, as plain Python values."""
        document = {"format_version": FORMAT_VERSION, **_record(self)}
        return document | {name: plain(getattr(self, name)) for name in self.computed}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def render(self, form: str = "text") -> str:
        """As "text", "details" (text with every table) or "html"."""
        return Result.renderer(self, form)

    def __repr__(self) -> str:
        return self.render("text")

    def _repr_html_(self) -> str:
        return self.render("html")


def plain(value: Any) -> Any:
    """`value` in the types of JSON, with None for what is undefined or unbounded."""
    if type(value) is float:  # most are, and the tests below are slow
        return value if math.isfinite(value) else None
    if value is None or type(value) in (int, str):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Result):
        return value.to_dict()
    if is_dataclass(value):
        return _record(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return finite(value) if isinstance(value, float) else value


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _record(record: Any) -> dict[str, Any]:
    kind: type = type(record)
    values = ((name, getattr(record, name), always) for name, always in _public(kind))
    return {name: plain(value) for name, value, always in values if always or value is not None}


@cache
def _public(kind: type) -> list[tuple[str, bool]]:
    """The fields in the JSON, each with whether it is there even when it is None."""
    shown = (f for f in fields(kind) if not f.metadata.get("private"))
    return [(f.name, not f.metadata.get("optional")) for f in shown]
