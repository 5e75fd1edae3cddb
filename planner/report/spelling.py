"""Text for a stream whose encoding lacks some of our signs, as a Windows code page does."""

import sys
import unicodedata

_SIGNS = {
    "×": "x", "÷": "/", "±": "+/-", "°": "deg ", "·": "*", "²": "^2", "³": "^3", "–": "-",
    "−": "-", "─": "-", "’": "'", "…": "...", "→": "->", "∞": "inf", "≤": "<=", "≥": ">=",
    "λ": "lambda",
}  # fmt: skip


def printable(text: str) -> str:
    """The text with what standard output cannot encode spelled out or escaped: τ* becomes tau*."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if _fits(text, encoding):
        return text
    return "".join(letter if _fits(letter, encoding) else _spelled(letter) for letter in text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _spelled(letter: str) -> str:
    match unicodedata.name(letter, "").split():
        case _ if letter in _SIGNS:
            return _SIGNS[letter]
        case ["GREEK", size, "LETTER", name]:
            return name.lower() if size == "SMALL" else name.capitalize()
    return letter.encode("ascii", "backslashreplace").decode()
