"""The stresses and conditions that the options of `fit` and `compare` describe."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from planner.api.options import CompareOptions
from planner.errors import InputError, unknown
from planner.model.law import LAWS, Law, law_from
from planner.model.relation import Condition, Relation


def relation_from(given: CompareOptions, without: str | None = None) -> Relation:
    """The life-stress relation that the options describe.

    `without` is a category whose levels are fitted apart, and so need no slope.
    """
    short = law_from(given["law"], given["use_stress"], given["stress_unit"])
    laws = list(laws_from(given["stress"] or ()))
    for law in [law for law in laws if law.column == without]:
        if not law.levels:
            raise InputError(f"{without} is a stress with a law, so it cannot be --by as well.")
        laws.remove(law)
    if short and laws:
        raise InputError("--stress gives each law itself: leave out --law and --use-stress.")
    pairs = given["interaction"] or ()
    listed = [pairs] if isinstance(pairs, str) else list(pairs)
    if len(listed) == 2 and all(isinstance(each, str) and "," not in each for each in listed):
        listed = [",".join(map(str, listed))]
    names = [[n.strip() for n in p.split(",")] if isinstance(p, str) else list(p) for p in listed]
    names = [pair for pair in names if without not in pair]
    return _shared(Relation.of([short] if short else laws, names))


@lru_cache(maxsize=16)
def _shared(relation: Relation) -> Relation:
    """An equal relation from an earlier call, whose terms are worked out already."""
    return relation


def conditions_from(at: object, relation: Relation) -> tuple[Condition, ...]:
    """The conditions that `at` names. A stress that one of them leaves out is as at use."""
    several = isinstance(at, Iterable) and not isinstance(at, str | Mapping)
    listed = [] if at is None else list(at) if several else [at]  # type: ignore[call-overload]
    if listed and relation.two_level:
        raise InputError("--at needs a law for each stress: give --stress COLUMN:LAW:USE.")
    stated = (_parsed(each) if isinstance(each, str) else each for each in listed)
    return tuple(relation.condition("--at", each, relation.use) for each in stated)


def laws_from(stresses: Any) -> Iterator[Law]:
    """Parse each stress's law, from COLUMN:LAW:USE[:UNIT], a tuple, or a table by name."""
    if isinstance(stresses, Mapping):
        for name, table in stresses.items():
            if not isinstance(table, Mapping) or not {"law", "use"} <= table.keys():
                raise InputError(f"the stress {name} needs a table with its law and its use.")
            for key in table.keys() - {"law", "use", "unit", "levels"}:
                raise unknown(f"key of the stress {name}:", key, ("law", "use", "unit"))
            law = Law.checked(table["law"], table["use"], table.get("unit"), str(name))
            yield law.knowing(table.get("levels", ())) if law.levels else law
        return
    for each in [stresses] if isinstance(stresses, str) else stresses:
        parts = [part.strip() for part in each.split(":")] if isinstance(each, str) else list(each)
        # A column's name may hold a colon too, so the law is looked for.
        place = next((i for i, p in enumerate(parts) if i and str(p).lower() in LAWS), 1)
        column, rest = ":".join(map(str, parts[:place])), parts[place:]
        if not column or len(rest) not in (2, 3):
            raise InputError(
                f"cannot read the stress {each!r}: write COLUMN:LAW:USE[:UNIT], as in "
                "temperature:arrhenius:55:C or voltage:power:12."
            )
        name, use, unit = (*rest, None)[:3]
        category = str(name).lower() == "category"
        yield Law.checked(str(name), use if category else _number(use), unit, column)


def _parsed(text: str) -> object:
    if "=" not in text:
        return _number(text)
    pairs = [part.partition("=") for part in text.split(",")]
    if len({name.strip() for name, equals, _ in pairs if equals}) < len(pairs):
        raise InputError(f"cannot read --at {text}: write NAME=VALUE,NAME=VALUE, each name once.")
    return {name.strip(): _number(value) for name, _, value in pairs}


def _number(value: object) -> object:
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return str(value).strip()
