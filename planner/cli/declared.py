"""Typer's options, made from a declaration that the library shares."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from typer import Option

from planner.options import Flag, flags

F = TypeVar("F", bound=Callable[..., Any])


def with_flags(*declarations: type) -> Callable[[F], F]:
    """Replace a command's `**options` with a flag for each declared option."""

    def decorate(command: F) -> F:
        signature = inspect.signature(command)
        *own, _ = signature.parameters.values()
        added = [_parameter(*item) for each in declarations for item in flags(each).items()]
        vars(command)["__signature__"] = signature.replace(parameters=[*own, *added])
        command.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return command

    return decorate


def arguments(declaration: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """The declared options that the user set. The rest take the library's defaults."""
    return {
        name: flag.parse(value) if flag.parse else value
        for name, flag in flags(declaration).items()
        if (value := options[name]) is not None and value is not False and value != []
    }


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    """The parameter from which Typer makes one flag."""
    kind: Any = flag.kind
    text = flag.help
    if flag.has_default:
        defaults = flag.default if isinstance(flag.default, tuple) else (flag.default,)
        text += f" Default: {' and '.join(map(str, defaults))}."
    if flag.many:
        text += " May be repeated."
    option = Option(
        flag.name or "--" + name.replace("_", "-"),
        metavar=flag.metavar or None,
        help=text,
        show_default=False,
    )
    if kind is not bool:
        kind = (list[kind] if flag.many or flag.parse else kind) | None
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )
