"""Plans against a separate implementation's values, and against published answers."""

import csv

import numpy as np
import pytest
from cases import planned
from places import DESIGNS, reference, shared

import planner
from planner import families
from planner.model.model import Model
from planner.model.stopping import Stopping
from planner.planning.information import expect
from planner.planning.plans import Plans


def assert_matches(found, expected, key="", goal=False):
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_matches(found[name], value, name, goal)
    elif key in ("units", "removals"):
        assert found == expected
    else:
        # Under another goal the GAV is not at its minimum, so it moves with the optimal setting.
        strict = key == "criterion" or (key == "gav" and not goal)
        assert found == pytest.approx(expected, rel=1e-6 if strict else 1e-4), key


@pytest.mark.parametrize("case", reference("plans"), ids=lambda case: case["name"])
def test_reference_plan(case):
    assert_matches(planner.design(case["design"], details=False).to_dict(), case["expect"])


@pytest.mark.parametrize("case", reference("goals"), ids=lambda case: case["name"])
def test_reference_goal(case):
    assert_matches(planner.design(case["design"]).to_dict(), case["expect"], goal=True)


def test_the_published_table_of_censored_information():
    """Its parameters are the location and the scale of log life, here 0 and 1."""
    with shared("censored-information.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 42
    one_group = Plans.constant(np.zeros((1, 1, 1)), np.ones((1, 1)))
    for row in rows:
        family, to_ours = (
            ("weibull", [[0, -1], [1, 0]])
            if row["distribution"] == "sev"
            else ("lognormal", np.eye(2))
        )
        model = Model(families.find(family))
        rule = Stopping(end_time=np.exp(float(row["z"])))
        ours = expect(model, np.zeros((1, 3)), one_group, 1, rule).information[0, :2, :2]
        found = (np.transpose(to_ours) @ ours @ to_ours)[np.triu_indices(2)]
        assert found == pytest.approx([float(row[f]) for f in ("f11", "f12", "f22")], abs=5.1e-4)


def test_the_light_bulbs_from_their_pilot():
    design = planner.design(DESIGNS / "light-bulbs.toml")
    assert design.optimum.tau == pytest.approx(84.5473035, rel=1e-5)
    assert design.given.efficiency == pytest.approx((1.19015082 / 1.24208203) ** (1 / 3), rel=1e-6)
    assert "Raise the stress at 85 h." in str(design)
    for figure in (
        "τ* = 84.55 h",
        "(GAV) is 1.19",
        "30.7 failures at use",
        "23.5 at higher stress",
    ):
        assert figure in str(design)


def adhesive_bond(levels):
    file = DESIGNS / "laws" / "adhesive-bond.toml"
    return planner.design(file, overrides={"test.levels": levels}, details=False).optimum


def test_the_adhesive_bond():
    plan = adhesive_bond("optimum")
    assert [group.units for group in plan.groups] == [212, 88]
    assert [group.stress for group in plan.groups] == pytest.approx([94.65, 120], abs=0.005)
    assert plan.criterion**0.5 == pytest.approx(0.37968, abs=1e-4)


def test_the_adhesive_bond_on_three_levels():
    plan = adhesive_bond("compromise")
    assert [group.units for group in plan.groups] == [159, 60, 81]
    assert [group.stress for group in plan.groups] == pytest.approx([91.39, 105.15, 120], abs=0.01)
    low, middle, high = adhesive_bond("4:2:1").groups
    assert [low.units, middle.units, high.units] == [171, 86, 43]
    assert 2 / (middle.stress + 273.15) == pytest.approx(1 / (low.stress + 273.15) + 1 / 393.15)


def test_miller_and_nelson_step_and_constant_plans_are_equally_good():
    """With extrapolation ξ, both have the variance (1 + 2ξ)² / n."""
    model = {
        "family": "exponential",
        "law": "exponential",
        "use_stress": 20,
        "values": {"scale": 1000, "slope": 0.2},
    }
    for stress in ("step", "constant"):
        test = {"stress": stress, "units": 50, "stresses": [26, 30]}
        plan = planned(model, test=test, goal={"criterion": "quantile"}).optimum
        assert plan.criterion == pytest.approx((1 + 2 * 1.5) ** 2 / 50, rel=1e-9)
        at_low = plan.steps[0].failures / 50 if plan.steps else plan.groups[0].share
        assert at_low == pytest.approx(2.5 / 4, rel=1e-5)
