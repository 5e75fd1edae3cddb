"""What every command returns: a frozen record that prints well and converts to strict JSON."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, cast

if TYPE_CHECKING:
    from pandas import DataFrame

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
    """The base of every result: a frozen record that prints as its command does.

    It converts to JSON with `to_json` or `to_dict`, and to a data frame with `to_frame`.

    Attributes
    ----------
    status : str
        "ok" (or "converged", for a fit) if there is an answer. Otherwise it names the reason.
    warnings : tuple of str
        Every warning, including those that the first screen holds back.

    Examples
    --------
    >>> import planner
    >>> result = planner.fit([310, 480, 620, 790, 940], "weibull", units=8, end_time=1000)
    >>> result.to_dict()["status"]
    'converged'
    """

    status: str
    warnings: tuple[str, ...] = ()

    computed: ClassVar[tuple[str, ...]] = ()
    """Properties that belong in the JSON."""
    renderer: ClassVar[Callable[["Result", str], str]]
    framer: ClassVar[Callable[["Result", str | None], "DataFrame"]]
    """The package sets these two, since reports and tables are a higher layer."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, as plain Python values."""
        document = {"format_version": FORMAT_VERSION, **_record(self)}
        return document | {name: plain(getattr(self, name)) for name in self.computed}

    def to_json(self) -> str:
        """The JSON document, as `--json` prints it."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_frame(self, table: str | None = None) -> "DataFrame":
        """Give one of the result's tables as a pandas data frame, at full precision.

        Parameters
        ----------
        table : str, optional
            The table's name: that of its file from `write_tables`, without the extension. The
            default is the main table: a fit's "estimates", the "ratios" of fits by label, a
            comparison's "families", the "plans" of a design or an update, a simulation's
            "estimates", a sweep's "rows", a sample's "data", or the "conditions" of `read`.

        Returns
        -------
        pandas.DataFrame
            The table. A value that is undefined, or an open limit, is missing.

        Raises
        ------
        InputError
            If the result has no such table. The message lists those that it has.
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import planner
        >>> result = planner.fit([310, 480, 620, 790, 940], "weibull", units=8, end_time=1000)
        >>> result.to_frame()["Parameter"].tolist()
        ['shape', 'scale']
        >>> result.to_frame("life")["Quantity"][0]
        'B10 life'
        """
        return Result.framer(self, table)

    def render(self, form: str = "text") -> str:
        """The result as "text" (the first screen), "details" (every table and note) or "html"."""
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
