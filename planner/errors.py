"""The error that bad input raises, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy.

    Examples
    --------
    >>> import planner
    >>> try:
    ...     planner.fit([310, 480, 620], "weibul")
    ... except planner.InputError as error:
    ...     print(str(error).partition(" Choose")[0])
    unknown family 'weibul'. Did you mean 'weibull'?
    """


class NoLives(InputError):
    """A table in which no unit has any time on test."""


class KernelError(ImportError):
    """The kernel cannot run with numba as it is installed or set. The message gives the remedy."""


_EQUIVALENTS = {
    "ea activationenergy": "The activation energy is 'slope' here, in eV, under the arrhenius law.",
    "beta β weibullslope": "The Weibull's beta is 'shape' here.",
    "eta η alpha α characteristiclife": "The Weibull's eta (or alpha) is 'scale' here.",
    "af accelerationfactor": "The acceleration factor is 'factor' here, or 'slope' under a law.",
    "exponent": "A power law's exponent is 'slope' here.",
    "peck hallbergpeck": "Peck's model is 'power' for humidity, with 'arrhenius' for temperature.",
    "coffinmanson": "Coffin-Manson is 'power' here, with the temperature swing as the stress.",
    "black": "Black's model is 'power' for current density, with 'arrhenius' for temperature.",
    "norrislandzberg": (
        "Norris-Landzberg is 'power' for the swing and for the frequency, with 'arrhenius' for "
        "the peak temperature."
    ),
    "ipl inversepower inversepowerlaw basquin": "The inverse power law is 'power' here.",
}
"""What other tools and textbooks call things, without case, spaces or punctuation."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with our equivalent or the nearest one."""
    choices, plain = list(known), "".join(filter(str.isalnum, str(name).lower()))
    nearest = get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    hint = next(
        (f" {text}" for words, text in _EQUIVALENTS.items() if plain in words.split()), hint
    )
    return InputError(f"unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
