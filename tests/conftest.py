import json
from dataclasses import dataclass

import pytest

from planner.cli import meter
from planner.cli import run as run_command


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process. However slow the machine, it shows no progress."""
    monkeypatch.setattr(meter, "PATIENCE", 3600)

    def run(*arguments):
        with pytest.raises(SystemExit) as leaving:
            run_command([str(argument) for argument in arguments])
        return Run(leaving.value.code or 0, *capsys.readouterr())

    return run
