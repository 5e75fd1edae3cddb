"""Every plan that the last release gave is still given, unless it was wrong."""

import json

import pytest
from released_plans import ANSWERS, calls
from test_released_answers import differences

RECORDED = json.loads(ANSWERS.read_text())
CALLS = calls()
CORRECTED = {
    "humid, steps, prior": "The search left the prior out, and ended far from the best plan.",
    "oven, compromise, roomy lab": "A lab that does not bind moved the middle group.",
    "oven, compromise, small chambers": "The middle group was not midway between the others.",
}
"""The tests of the right answers are in tests/planning/test_limits.py and test_optimality.py."""


@pytest.mark.parametrize("name", RECORDED)
def test_the_answer_is_unchanged_or_corrected(name):
    changes = list(differences(RECORDED[name], CALLS[name]().to_dict()))
    if name in CORRECTED:
        assert changes, CORRECTED[name]
    else:
        assert changes == []
