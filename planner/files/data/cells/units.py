"""Units, however they are spelled."""

from planner.model.law import temperature_unit

SECONDS = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86_400, "wk": 604_800}
"""This gives the seconds in each unit of time that has a fixed length."""

_SPELLINGS = {
    "ms": "millisecond milliseconds",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "wk": "week weeks",
    "months": "month",
    "yr": "yrs year years",
    "cycles": "cycle",
    "kilocycles": "kcycles",
    "v": "volt volts",
    "%": "%rh rh",
}
_STANDARD = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def unit_key(unit: str) -> str:
    """The form in which units are compared: "kV" is "kv" and "°C" is "C", but "MV" is not "mV"."""
    text = "".join(unit.split()).rstrip(".")
    word = text.casefold()
    if scale := temperature_unit(text):
        return scale
    if word[:1] == "m" and word[1:] in ("v", "a", "w", "n", "j"):
        return text[0] + word[1:]
    return _STANDARD.get(word, word)
