"""One declaration of an option, from which Python's argument and the command's flag both come.

Options are the keys of a TypedDict, each annotated with a `Flag`.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_type_hints

from planner.errors import unknown

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Flag:
    metavar: str
    help: str
    kind: type = str
    """As the command line reads it. A `bool` takes no value."""
    default: Any = None
    many: bool = False
    """Whether it may be repeated."""
    name: str | None = None
    """The flag, where it is not the argument's name with dashes."""
    parse: Callable[[Any], Any] | None = None
    """From the list of values that the command line read to Python's argument."""


@cache
def flags(declaration: type) -> dict[str, Flag]:
    hints = get_type_hints(declaration, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


@cache
def _defaults(declaration: type) -> dict[str, Any]:
    return {name: flag.default for name, flag in flags(declaration).items()}


def with_defaults(declaration: type, given: Mapping[str, Any]) -> Any:
    """Every declared option, as given or by default. An undeclared one is refused."""
    defaults = _defaults(declaration)
    for name in given.keys() - defaults.keys():
        raise unknown("option", name, defaults)
    return {**defaults, **given}


def takes(declaration: type) -> Callable[[F], F]:
    """Show a function's `**options` one by one, to `help` and to editors."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        declared = (
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in _defaults(declaration).items()
        )
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *declared])
        return function

    return decorate
