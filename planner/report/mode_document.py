"""A fit or a comparison of several failure modes, laid out for reading."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from planner.estimation.modes import ModeComparison, ModeFit
from planner.estimation.results import Fit
from planner.report import fit_document, fit_words, mode_words, wording
from planner.report.document import Document, Table
from planner.report.wording import MISSING, heading, listed, number, percent


def modes_document(fit: ModeFit) -> Document:
    whole: Fit = fit  # mypy sees the deferred field only on this class
    if len(fit.modes) == 1:
        return fit_document.fit_document(fit)
    tables = [modes_table(fit)]
    if fit.status == "converged":
        title = f"The product: {fit_document.life_title(fit).lower()}"
        tables.append(fit_document.estimates_table(title, fit_document.all_lives(fit)))
        for life in fit.conditions or ():
            tables.append(
                fit_document.estimates_table(
                    f"The product: life at {life.name}", fit_document.lives_at(fit, life)
                )
            )
    for name, own in fit.modes.items():
        for table in (*fit_document.estimate_tables(own), *fit_document.hypothesis_tables(own)):
            tables.append(
                replace(table, title=f"Mode {name}: {table.title[0].lower()}{table.title[1:]}")
            )
    assumptions = [
        f"Mode {name}: {wording.model_sentence(own, own.family, own.effect, own.fixed)}"
        for name, own in fit.modes.items()
    ]
    lead = [*_findings(fit), fit_document.echo(fit), *fit_document.columns_used(fit)]
    return Document(
        f"Failure modes of {fit.source}",
        lead,
        [*assumptions, mode_words.INDEPENDENT],
        tables,
        whole.warnings,
    )


def comparison_document(comparison: ModeComparison) -> Document:
    [best], lead, tables = comparison.fits, [], list[Table]()
    assert isinstance(best, ModeFit)
    for name, own in comparison.modes.items():
        laid_out = fit_document.comparison_document(own)
        lead.append(f"Mode {name}: {laid_out.lead[0]}")
        tables += [
            replace(table, title=f"Mode {name}: {table.title.lower()}") for table in laid_out.tables
        ]
    if best.status == "converged":
        lead.append(f"With those families: {' '.join(_findings(best))}")
    lead += [fit_document.echo(best), *fit_document.columns_used(best)]
    return Document(
        f"Families compared on {best.source}",
        lead,
        [mode_words.INDEPENDENT],
        tables,
        comparison.warnings,
    )


def _findings(fit: ModeFit) -> Iterator[str]:
    if fit.status != "converged":
        yield f"No estimate. {fit.message}"
        return
    scope = (
        f"Leaving out mode {listed(fit.left_out)} (no estimate), and so too kind"
        if fit.left_out
        else "By all modes"
    )
    yield f"{scope}: {_lives(fit, fit_words.where_of(fit))}"
    field = {name: share.field for name, share in fit.shares.items() if share.field is not None}
    if len(field) > 1:
        test = {name: share.test for name, share in fit.shares.items()}
        fraction = fit.quantiles[0].probability if fit.quantiles else 0.1
        yield _doubt(fit, field) + mode_words.leaders(test, field, fraction, "led")
    if alone := fit.without_prior:
        partial = (
            f"mode {listed(alone.left_out)} has"
            if isinstance(alone, ModeFit) and alone.left_out
            else ""
        )
        said = f"{partial} no estimate." if partial else _lives(alone, "")
        yield f"{wording.prior_sentence(fit)[0]} Without it, {said}"
    for life in fit.conditions or ():
        yield " ".join(fit_words.life_sentences(life, f"at {life.name}", fit.time_unit))
    if len(field) > 1 and any(
        own.calibrate or "calibrated" in own.inference.request.methods for own in fit.modes.values()
    ):
        yield (
            "The product's bounds are not calibrated, and with few failures they can be too kind. "
            "Each mode's are."
        )


def _doubt(fit: ModeFit, field: Mapping[str, float]) -> str:
    """Said where another mode's interval for life overlaps the leader's."""
    own = {name: fit.modes[name].quantiles[:1] for name in field}
    ends = {name: each for name, lives in own.items() for q in lives for each in q.intervals[:1]}
    leader = ends.pop(max(field, key=field.__getitem__), None)
    if leader and any((each.lower or 0) < (leader.upper or math.inf) for each in ends.values()):
        return "The modes' intervals overlap, so their order in the field is not settled. "
    return ""


def _lives(fit: Fit, where: str) -> str:
    text = (
        " ".join(fit_words.life_sentences(fit.calibrated or fit, where, fit.time_unit))
        or fit.message
    )
    return text[0].lower() + text[1:]


def modes_table(fit: ModeFit) -> Table:
    name = (
        heading(f"B{100 * fit.quantiles[0].probability:g}", fit.time_unit)
        if fit.quantiles
        else "Life"
    )
    rows = []
    for mode, own in fit.modes.items():
        share, without = fit.shares[mode], fit.designed_out.get(mode)
        lives = (own.quantiles[:1], without.quantiles if without else ())
        cells = [number(each[0].estimate) if each else MISSING for each in lives]
        rows.append(
            [
                mode,
                own.family,
                f"{own.counts.failures:,}",
                percent(share.test, 0),
                percent(share.field, 0),
                *cells,
            ]
        )
    header = [
        "Mode",
        "Family",
        "Failures",
        "In the test",
        "In the field",
        f"Its own {name}",
        f"{name} if designed out",
    ]
    return Table(
        "The modes",
        header,
        rows,
        f"In the field, the shares are of the failures up to the product's {name.split()[0]}.",
        2,
    )
