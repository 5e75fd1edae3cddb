PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench tables figures clean

demo: $(VENV)/.has-planner
	$(BIN)/planner design designs/light-bulbs.toml --report build/light-bulbs.html

test: $(VENV)/.extra-test
	$(BIN)/python -m pytest -n 2 --dist loadfile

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
