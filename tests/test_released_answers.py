"""Every figure that the first release gave is still given. New keys may stand beside them."""

import json

import pytest
from released_cases import ANSWERS, calls

RECORDED = json.loads(ANSWERS.read_text())
CALLS = calls()


def differences(old, new, path=""):
    if isinstance(old, dict) and isinstance(new, dict):
        for key, item in old.items():
            yield from differences(item, new.get(key, "missing"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{i}]")
    elif new != (pytest.approx(old, rel=1e-4, abs=1e-9) if isinstance(old, float) else old):
        yield f"{path}: {old} is now {new}"


@pytest.mark.parametrize("name", RECORDED)
def test_the_answer_is_unchanged(name):
    assert list(differences(RECORDED[name], CALLS[name]().to_dict())) == []
