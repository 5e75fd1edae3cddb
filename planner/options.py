"""One declaration of an option, from which Python's argument and the command's flag both come.

Options are the keys of a TypedDict, each annotated with a `Flag`.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_type_hints

from planner.docstrings import entry, type_words, with_entries
from planner.errors import unknown

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Flag:
    """How one option is described, and how the command line reads it."""

    metavar: str
    """What stands for its value in `--help`."""
    help: str
    """What it means, for `--help` and for the docstring alike. Each adds the default itself."""
    kind: type = str
    """The type that the command line reads. A `bool` takes no value."""
    default: Any = None
    many: bool = False
    """Whether it may be repeated."""
    name: str | None = None
    """The flag, where it is not the argument's name with dashes."""
    parse: Callable[[Any], Any] | None = None
    """Turns the list of values that the command line read into Python's argument."""
    example: str | None = None
    """A value in Python, where its form differs from that on the command line."""

    @property
    def has_default(self) -> bool:
        """Whether the default is a value that is worth stating."""
        return self.default is not None and self.default is not False and self.default != ()


@cache
def _hints(declaration: type) -> dict[str, Any]:
    return get_type_hints(declaration, include_extras=True)


@cache
def flags(declaration: type) -> dict[str, Flag]:
    """The declared options, by the names of their Python arguments."""
    return {name: hint.__metadata__[0] for name, hint in _hints(declaration).items()}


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
    """List a function's `**options` one by one, in its signature and in its docstring."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        declared = (
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=default,
                annotation=_hints(declaration)[name].__origin__,
            )
            for name, default in _defaults(declaration).items()
        )
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *declared])
        if function.__doc__:  # `python -OO` removes docstrings
            entries = (_entry(name, declaration) for name in flags(declaration))
            function.__doc__ = with_entries(function.__doc__, "**options", entries)
        return function

    return decorate


def _entry(name: str, declaration: type) -> str:
    """The docstring's entry for one option."""
    flag = flags(declaration)[name]
    text = f"{flag.help} Example: {flag.example}." if flag.example else flag.help
    default = f"default {flag.default!r}" if flag.has_default else "optional"
    return entry(name, f"{type_words(_hints(declaration)[name].__origin__)}, {default}", text)
