"""Draw the pictures in this folder from the files under designs/."""

from __future__ import annotations

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import planner
from planner import figures
from planner.report.figures.canvas import GREEN, GREY, house_style

HERE = Path(__file__).resolve().parent
DESIGNS = HERE.parent / "designs"
LOMAX = DESIGNS / "papers" / "lomax.toml"
PAPERS_TAU = 2.999923
"""What Abdel-Ghaly, El-Khodary and Ismail print as the optimum of their first setting."""


def save(name: str, figure: Figure) -> None:
    """With a palette, which makes the file a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=150)
    picture = Image.open(buffer).convert("RGB").quantize(256, dither=Image.Dither.NONE)
    picture.save(HERE / f"{name}.png", optimize=True)
    print(f"figures/{name}.png")


def lomax_change_time() -> Figure:
    """The paper's τ* leaves almost no failure under acceleration, so its GAV is among the worst."""
    design = planner.design(LOMAX, overrides={"test.tau": PAPERS_TAU})
    pilot = planner.design(LOMAX, details=False).given
    best, paper = design.optimum, design.given
    assert best and paper and pilot

    with house_style():
        figure = Figure((10, 4.6), layout="constrained")
        left, right = figure.subplots(1, 2)
        figures.criterion(design, left)
        figures.failures(design, right)
        mark = {"marker": "s", "ls": "", "color": GREEN, "mec": "white", "ms": 8, "zorder": 4}
        left.plot(pilot.tau, pilot.gav, **mark)
        right.plot([pilot.tau] * 2, [pilot.failures_use, pilot.failures_accelerated], **mark)
        for ax, title, subtitle in (
            (
                left,
                "The paper's τ* is close to the worst plan",
                "Abdel-Ghaly, El-Khodary and Ismail's first setting",
            ),
            (
                right,
                "Almost nothing fails after its change",
                "Lomax, shape 2, scale 1, factor 2; the test ends at 3",
            ),
        ):
            ax.get_legend().remove()
            ax.texts[0].set_text(subtitle)
            ax.set(xscale="linear", xlim=(0, 3.05))
            ax.set_title(title, loc="left", pad=20, fontsize=11, fontweight="bold")
        for name, plan, offset, side in (
            ("The optimum", best, (22, 46), "left"),
            ("The paper's pilot", pilot, (14, 20), "left"),
            ("The paper's τ*", paper, (-24, -40), "right"),
        ):
            text = f"{name}\nτ = {plan.tau:.{7 if plan is paper else 4}g}\nGAV {plan.gav:#.3g}"
            place = (plan.tau, plan.gav)
            left.annotate(
                text, place, offset, textcoords="offset points", ha=side, fontsize=9,
                arrowprops={"arrowstyle": "-", "color": GREY, "lw": 0.8, "shrinkB": 5},
            )  # fmt: skip
        right.annotate(
            f"nP_a = {paper.failures_accelerated:.1g}", (paper.tau, 0), (-8, 34),
            textcoords="offset points", ha="right", fontsize=9,
        )  # fmt: skip
        right.legend(handles=right.lines[:2], loc="center", frameon=False)
    return figure


def main() -> None:
    bulbs = planner.design(DESIGNS / "light-bulbs.toml")
    save("light-bulbs-criterion", figures.criterion(bulbs))
    save("light-bulbs-schedule", figures.schedule(bulbs))
    save("light-bulbs-pilot", figures.distribution(bulbs))
    save("lomax-change-time", lomax_change_time())
    study = planner.sweep(LOMAX, replicates=2000, seed=1)
    save("lomax-mse", figures.mse(study))
    save("lomax-coverage", figures.coverage(study))


if __name__ == "__main__":
    main()
