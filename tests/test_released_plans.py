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
    "humid, compromise": "Rounding to whole units emptied the middle group.",
    "oven, compromise": "A window that reaches a share of 0 stopped just short of it.",
    "oven, 4:2:1": "An efficiency of 101% in whole units was clamped to 100%.",
}
"""The tests of the right answers are in tests/planning/test_limits.py."""


@pytest.mark.parametrize("name", RECORDED)
def test_the_answer_is_unchanged_or_corrected(name):
    changes = list(differences(RECORDED[name], CALLS[name]().to_dict()))
    if name.startswith("modes"):  # the risk was that of no failure of any mode; it is now by mode
        changes = [change for change in changes if ".empty_stage_risk:" not in change]
    if name in CORRECTED:
        assert changes, CORRECTED[name]
    else:
        assert changes == []
