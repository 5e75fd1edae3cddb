"""A fit or a comparison of several failure modes, laid out for reading."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from planner.estimation.diagnosis import enough_to_fix, how_to_fix
from planner.estimation.modes import ModeComparison, ModeFit
from planner.estimation.results import Fit
from planner.report import fit_document, fit_words, mode_words, wording
from planner.report.document import Document, TextTable
from planner.report.first_screen import abridged
from planner.report.wording import MISSING, heading, listed, number, percent


def modes_document(fit: ModeFit) -> Document:
    whole: Fit = fit  # mypy sees the deferred field only on this class
    if len(fit.modes) == 1:
        return fit_document.fit_document(fit)
    tables = [modes_table(fit)]
    if fit.status == "converged" and not fit.left_out:
        tables += _product_tables(fit, with_moments=True)
    tables += fit_document.hypothesis_tables(fit)
    for name, own in fit.modes.items():
        for table in (*fit_document.estimate_tables(own), *fit_document.hypothesis_tables(own)):
            tables.append(
                replace(table, title=f"Mode {name}: {table.title[0].lower()}{table.title[1:]}")
            )
    assumptions = [
        f"Mode {name}: {wording.model_sentence(own, own.family, own.effect, own.fixed)}"
        for name, own in fit.modes.items()
    ]
    assumptions += fit_document.methods(fit)
    if any(own.inference.within for own in fit.modes.values()):
        assumptions.append(
            "The estimates and their limits come from the exact likelihood of all modes together. "
            "Each mode's log-likelihood and tests are approximate: they take a unit that was found "
            "failed by another mode to have survived half of that interval."
        )
    lead = [*findings(fit), fit_document.echo(fit), *fit_document.columns_used(fit)]
    return Document(
        f"Failure modes of {fit.source}",
        lead,
        [*assumptions, mode_words.INDEPENDENT],
        tables,
        whole.warnings,
    )


def modes_screen(fit: ModeFit, width: int) -> Document:
    """One screen: the product's life, the modes' shares, and each mode's estimates in a line."""
    if len(fit.modes) == 1:
        return fit_document.fit_screen(fit, width)
    whole, tables = modes_document(fit), [modes_table(fit)]
    if fit.status == "converged" and not fit.left_out:
        tables += _product_tables(fit, with_moments=False)
    tables += fit_document.goodness_table(fit)
    assumptions = [
        *(_mode_sentence(name, own) for name, own in fit.modes.items()),
        f"{wording.relation_sentence(fit)} {mode_words.INDEPENDENT}"
        if fit.effect
        else mode_words.INDEPENDENT,
        *fit_document.methods(fit),
    ]
    screen = replace(whole, assumptions=assumptions, tables=tables)
    return abridged(screen, "each mode's intervals and tests")


def _mode_sentence(name: str, own: Fit) -> str:
    """One mode's family and estimates, as in "Mode seal: weibull, with shape 1.22, scale 4500"."""
    text = f"Mode {name}: {own.family}"
    if own.effect not in (None, "time"):
        text += f", {own.effect} effect"
    estimates = {
        key: float(f"{each.estimate:.3g}")
        for key, each in own.parameters.items()
        if each.estimate is not None
    }
    if estimates:
        text += f", with {wording.assignments(estimates, own.relation)}"
    elif own.parameters:
        text += ", with no estimate"
    if own.fixed:
        text += f", and {wording.assignments(own.fixed, own.relation)} fixed"
    return f"{text}."


def _product_tables(fit: ModeFit, with_moments: bool) -> Iterator[TextTable]:
    """The product's life in the field, and at each condition that was asked for."""
    lives = fit_document.all_lives(fit) if with_moments else fit_document.asked_lives(fit)
    if lives:
        title = f"The product: {fit_document.life_title(fit).lower()}"
        yield fit_document.estimates_table(title, lives)
    for life in fit.conditions or ():
        title = f"The product: life at {life.label}"
        yield fit_document.estimates_table(title, fit_document.lives_at(fit, life))


def comparison_document(comparison: ModeComparison) -> Document:
    [best], lead, tables = comparison.fits, [], list[TextTable]()
    assert isinstance(best, ModeFit)
    for name, own in comparison.modes.items():
        laid_out = fit_document.comparison_document(own)
        lead.append(f"Mode {name}: {laid_out.lead[0]}")
        tables += [
            replace(table, title=f"Mode {name}: {table.title.lower()}") for table in laid_out.tables
        ]
    if best.status == "converged":
        lead.append(f"With those families: {' '.join(findings(best))}")
    lead += [fit_document.echo(best), *fit_document.columns_used(best)]
    return Document(
        f"Families compared on {best.source}",
        lead,
        [mode_words.INDEPENDENT],
        tables,
        comparison.warnings,
    )


def findings_of(fit: Fit, in_design: bool = False) -> Iterator[str]:
    """What a fit of one failure mode or of several has shown."""
    if isinstance(fit, ModeFit) and len(fit.modes) > 1:
        return findings(fit, in_design)
    return fit_words.findings(fit, in_design)


def findings(fit: ModeFit, in_design: bool = False) -> Iterator[str]:
    if fit.status != "converged":
        yield f"No estimate. {fit.message}"
        return
    if fit.left_out:
        yield from _no_bound(fit, in_design)
        return
    yield f"With all failure modes together: {_lives(fit, fit_words.where_of(fit))}"
    field = {name: share.field for name, share in fit.shares.items() if share.field is not None}
    if len(field) > 1:
        test = {name: share.test for name, share in fit.shares.items()}
        fraction = fit.quantiles[0].probability if fit.quantiles else 0.1
        yield _doubt(fit, field) + mode_words.leaders(test, field, fraction)
    if alone := fit.without_prior:
        partial = (
            f"mode {listed(alone.left_out)} has"
            if isinstance(alone, ModeFit) and alone.left_out
            else ""
        )
        said = f"{partial} no estimate." if partial else _lives(alone, "")
        yield f"{wording.prior_sentence(fit)[0]} Without it, {said}"
    for life in fit.leading.conditions or ():
        yield " ".join(fit_words.life_sentences(life, f"at {life.label}", fit.time_unit))
    yield from fit_words.uncalibrated(fit)


def _no_bound(fit: ModeFit, in_design: bool) -> Iterator[str]:
    """Why the product has no bound when a mode has no estimate, and how to get one."""
    names = listed(fit.left_out)
    subject = f"modes {names} have" if len(fit.left_out) > 1 else f"mode {names} has"
    yield (
        f"The product's life has no estimate and no bound, because {subject} no estimate. A mode "
        "that is rare in the test can be the main one in the field."
    )
    for name in fit.left_out:
        own = fit.modes[name]
        needed = enough_to_fix(own.inference.model, own.inference.arrangement)
        words = listed(f"the {own.relation.field_name(each)[0]}" for each in needed)
        fixing = how_to_fix([f"{name}.{each}" for each in needed], in_design)
        yield (
            f"To get a bound, assume {words} of mode {name} from outside this test: {fixing}, or "
            f"give a range with {'[prior]' if in_design else '--prior'}. Or test until that mode "
            "has more failures."
        )


def _doubt(fit: ModeFit, field: Mapping[str, float]) -> str:
    """A caution where another mode's interval for life overlaps that of the main mode."""
    own = {name: fit.modes[name].quantiles[:1] for name in field}
    ends = {name: each for name, lives in own.items() for q in lives for each in q.intervals[:1]}
    leader = ends.pop(max(field, key=field.__getitem__), None)
    if leader and any((each.lower or 0) < (leader.upper or math.inf) for each in ends.values()):
        return "The modes' intervals overlap, so their order in the field is not settled. "
    return ""


def _lives(fit: Fit, where: str) -> str:
    text = " ".join(fit_words.life_sentences(fit.leading, where, fit.time_unit)) or fit.message
    return text[0].lower() + text[1:]


def modes_table(fit: ModeFit) -> TextTable:
    name = (
        heading(f"B{100 * fit.quantiles[0].probability:g}", fit.time_unit)
        if fit.quantiles
        else "Life"
    )
    rows = []
    for mode, own in fit.modes.items():
        share, without = fit.shares[mode], fit.designed_out.get(mode)
        if fit.left_out:  # both figures would leave a mode out
            share, without = replace(share, field=None), None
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
    return TextTable(
        "The modes",
        header,
        rows,
        "The shares are of all failures in the test, and of those in the field up to the "
        f"product's {name.split()[0]}.",
        2,
    )
