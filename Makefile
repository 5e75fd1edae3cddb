PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
FLOORS = build/floors
TESTS ?= -n 2 --dist loadfile

.PHONY: demo test floors lint bench tables figures clean

demo: $(VENV)/.has-planner
	$(BIN)/planner design designs/light-bulbs.toml --report build/light-bulbs.html

test: $(VENV)/.extra-test
	$(BIN)/python -m pytest -n 2 --dist loadfile

# The tests, with each dependency at the oldest version that pyproject.toml allows.
floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	grep -oE '"[a-z0-9-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' >$(FLOORS)/pins.txt
	$(FLOORS)/bin/python -m pip install --quiet --constraint $(FLOORS)/pins.txt --editable ".[test]"
	$(FLOORS)/bin/python -m pytest $(TESTS)

lint: $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.extra-bench
	$(BIN)/python -m benchmarks

tables: $(VENV)/.has-planner
	$(BIN)/python -m validation.papers

figures: $(VENV)/.has-planner
	$(BIN)/python figures/make.py

clean:
	rm -rf $(VENV) build .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-planner: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.extra-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.has-planner
