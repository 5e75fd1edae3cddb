"""What every figure shares: its size, colours, labels and legend, and how it is saved."""

from __future__ import annotations

import io
import logging
import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from planner.errors import InputError
from planner.muting import muted
from planner.report.figures import ticks
from planner.report.terminal import harmless
from planner.result import Result

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers differ as well.
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
)  # fmt: skip
INK, GREY, PALE = "#1A1A1A", "#6B6B6B", "#DCECF6"
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":")

WIDTH, HEIGHT = 5.6, 3.3  # inches, before the title and the legend
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""These text settings are for any text that may hold a user's words."""

_NO_MARKUP: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False}
_STYLE = _NO_MARKUP | {
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.7,
    "lines.linewidth": 1.8,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "planner",
    "pdf.fonttype": 42,
}
_UNDATED = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_LETTERS_PER_INCH = 13.5
_SETTINGS = threading.RLock()
"""matplotlib has one set of settings for all threads, so they take turns to change it."""

R = TypeVar("R", bound=Result)


class Unsuited(InputError):
    """This figure cannot be drawn of this result. Raised before anything is drawn."""


def expect(result: Result, kind: type[R]) -> R:
    if not isinstance(result, kind):
        raise Unsuited(f"it draws a {kind.__name__}, not a {type(result).__name__}.")
    return result


@dataclass(frozen=True)
class Words:
    """A figure's title and caption, and what it is a figure of."""

    title: str
    caption: str
    """The caption says how to read the figure. The report prints it underneath."""
    subject: str | None = None
    """The subject says whose figure it is: the design's title, or the data's name."""


class NotebookFigure(Figure):
    """A figure that a notebook shows, though pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        return saved(self, "png", dpi=110)


class Canvas:
    """One Axes, made when first drawn on, and the entries of its legend."""

    def __init__(self, ax: Axes | None) -> None:
        self._given = ax
        self._entries: dict[str, Any] = {}
        self.height = HEIGHT
        self.note = ""
        """A line above the legend."""

    @cached_property
    def ax(self) -> Axes:
        return self._given or NotebookFigure((WIDTH, HEIGHT), layout="constrained").add_subplot()

    def key(self, handle: Any, label: str) -> None:
        self._entries.setdefault(label, handle)

    def sample(self, label: str, **style: Any) -> None:
        """An entry for a style that several lines share."""
        self.key(Line2D([], [], **style), label)

    def line(self, x: ArrayLike, y: ArrayLike, label: str | None = None, **style: Any) -> Line2D:
        """What is not finite leaves a gap."""
        x, y = (np.atleast_1d(np.asarray(v, dtype=np.float64)) for v in (x, y))
        [line] = self.ax.plot(x, np.where(np.isfinite(y), y, np.nan), label=label, **style)
        if label:
            self.key(line, label)
        return line

    def points(self, x: ArrayLike, y: ArrayLike, label: str | None = None, **style: Any) -> Line2D:
        plain = {"ls": "", "marker": "o", "ms": 7, "mec": "white", "mew": 0.8, "zorder": 4}
        return self.line(x, y, label, **plain | style)

    def rule(
        self, label: str | None = None, *, x: float | None = None, y: float = 0, **style: Any
    ) -> None:
        """A reference line, upright at `x` or else level at `y`."""
        style = {"color": GREY, "lw": 1.1, "ls": ":", "label": label, "zorder": 1.8, **style}
        line = self.ax.axhline(y, **style) if x is None else self.ax.axvline(x, **style)
        if label:
            self.key(line, label)

    def x_axis(
        self, label: str, limits: tuple[float, float], log: bool = False, **kind: bool
    ) -> None:
        self.ax.set_xlim(limits)
        self.ax.set_xscale("log" if log else "linear")
        self.ax.set_xlabel(shortened(label, 60), **LITERAL)
        ticks.dress(self.ax.xaxis, log, **kind)

    def y_axis(
        self, label: str, limits: tuple[float, float], log: bool = False, **kind: bool
    ) -> None:
        self.ax.set_ylim(limits)
        self.ax.set_yscale("log" if log else "linear")
        self.ax.set_ylabel(textwrap.fill(shortened(label, 70), 36), **LITERAL)
        ticks.dress(self.ax.yaxis, log, **kind)

    def rows(self, names: Sequence[str], label: str = "") -> None:
        """A y axis of names, at 0, 1, 2... from the top."""
        wrapped = [textwrap.fill(shortened(name, 48), 25) for name in names]
        self.ax.set_yticks(range(len(names)), wrapped, **LITERAL)
        self.ax.set_ylim(len(names) - 0.5, -0.5)
        self.ax.set_ylabel(shortened(label, 36), **LITERAL)
        self.ax.tick_params(axis="y", length=0)
        lines = max(name.count("\n") for name in wrapped)
        self.height = max(HEIGHT, 0.7 + (0.2 + 0.15 * lines) * len(names))

    def tick_names(self, places: Sequence[float], names: Sequence[str]) -> None:
        """Names on the x axis, in place of numbers."""
        room = max(4, 60 // len(names))
        self.ax.set_xticks(places, [shortened(name, room) for name in names], **LITERAL)

    def finish(self, words: Words, titled: bool) -> Figure:
        ax = self.ax
        figure = ax.figure.figure
        inches = 4.7 if self._given is None else ax.bbox.width / figure.dpi
        room = max(24, int(inches * _LETTERS_PER_INCH))
        extra = self._legend(room) if self._entries else 0.0
        if titled:
            extra += self._title(words, room)
        if self._given is None:
            figure.set_size_inches(WIDTH, self.height + extra)
        return figure

    def _title(self, words: Words, room: int) -> float:
        title, pad = textwrap.fill(harmless(words.title), int(0.72 * room)), 8
        if words.subject:
            pad = 20
            self.ax.annotate(
                shortened(words.subject, room - 8), (0, 1), (0, 7), "axes fraction",
                "offset points", color=GREY, fontsize=9, **LITERAL,
            )  # fmt: skip
        self.ax.set_title(title, loc="left", pad=pad, fontsize=11, fontweight="bold", **LITERAL)
        return (pad + 13 * (1 + title.count("\n"))) / 72

    def _legend(self, room: int) -> float:
        """Draw the legend under the Axes, where it hides nothing. Return its height in inches."""
        whole = (
            shortened(text, 110).replace(" °", "\N{NO-BREAK SPACE}°") for text in self._entries
        )
        labels = [textwrap.fill(text, room - 6) for text in whole]

        def width(columns: int) -> int:
            parts = np.array_split([len(label) for label in labels], columns)
            return sum(int(part.max()) + 7 for part in parts)

        columns = next((n for n in (4, 3, 2) if n <= len(labels) and width(n) <= room), 1)
        below = offset_copy(self.ax.transAxes, self.ax.figure.figure, y=-36, units="points")
        # A short sample of dashes and dots looks the same as one of dashes alone.
        dash_dotted = any(
            isinstance(entry, Line2D) and entry.get_linestyle() == "-."
            for entry in self._entries.values()
        )
        legend = self.ax.legend(
            list(self._entries.values()), ["entry"] * len(labels), ncols=columns, frameon=False,
            loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=below, borderaxespad=0.2,
            borderpad=0, columnspacing=1.4, handletextpad=0.6, labelspacing=0.4,
            handlelength=3.4 if dash_dotted else 2.0,
        )  # fmt: skip
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, **LITERAL)  # the constructor drops a label that starts with "_"
        lines = -(-len(labels) // columns) + sum(label.count("\n") for label in labels)
        if note := textwrap.fill(shortened(self.note, 400), room):
            legend.set_title(note)
            legend.get_title().set(fontsize=9, **LITERAL)
            legend.set_alignment("left")
            lines += 1 + note.count("\n")
        return 0.08 + 0.18 * lines


Painter = Callable[..., Words]
"""A painter takes a result, a Canvas and any options of its own."""


def drawn(
    painter: Painter, result: Result, ax: Axes | None = None, titled: bool = True, **options: Any
) -> tuple[Figure, Words]:
    """A caller's own Axes keeps the caller's style."""
    canvas = Canvas(ax)
    with _SETTINGS, house_style() if ax is None else matplotlib.rc_context(_NO_MARKUP):
        with np.errstate(all="ignore"):
            words = painter(result, canvas, **options)
        return canvas.finish(words, titled), words


def saved(figure: Figure, form: str, dpi: int = 200) -> bytes:
    """The same figure gives the same bytes."""
    buffer = io.BytesIO()
    with house_style(), muted("Glyph"):
        figure.savefig(buffer, format=form, dpi=dpi, metadata=_UNDATED[form])
        if form != "svg" and any(map(_lacks_letters, figure.findobj(Text))):
            logging.getLogger("planner").warning(
                "The font lacks some letters of a figure's text. SVG leaves them to the viewer's "
                "fonts."
            )
    return buffer.getvalue()


def _lacks_letters(text: Text) -> bool:
    unusual = [ord(letter) for letter in text.get_text() if not letter.isascii()]
    return any(not get_font(findfont(text.get_fontproperties())).get_char_index(c) for c in unusual)


def shortened(text: str, most: int) -> str:
    """The text on one line, with its middle left out if it is too long."""
    text = harmless(" ".join(text.split()))
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


@contextmanager
def house_style() -> Iterator[None]:
    with _SETTINGS, matplotlib.style.context(["default", _STYLE]):
        yield
