PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Test processes side by side; 0 runs the tests one after another. Many tests wait for a lease or a server, so one more
# than the cores keeps those busy.
JOBS ?= $(shell $(PYTHON) -c 'import os; print(os.cpu_count() + 1)')
# A checkout compiles each kernel when it is first needed, as any edit would make those of a wheel stale.
export RESQ_PRECOMPILE = 0

.PHONY: run test lint docs papers bench mutants

run: $(VENV)/installed
	$(BIN)/python -m compileall -q core worker cli
	$(BIN)/resq run four-reservoir

test: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q core worker cli
	$(BIN)/python -m resq_core.precompile
	$(BIN)/pytest --numprocesses $(JOBS) --maxprocesses 4 --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-dev
	$(BIN)/mkdocs build --strict

papers: $(VENV)/installed
	$(BIN)/python examples/papers/run_all.py

bench: $(VENV)/installed-dev .venv-peers/installed .venv-mealpy/installed
	$(BIN)/python -m benchmarks.peers
	.venv-peers/bin/python -m benchmarks.fronts

mutants: $(VENV)/installed-dev
	$(BIN)/pip install --quiet --disable-pip-version-check 'cosmic-ray>=8.4,<9'
	$(BIN)/python -m benchmarks.mutation $(MUTANTS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/installed

# The libraries that resq is measured against have environments of their own; mealpy needs an old NumPy.
.venv-%/installed: benchmarks/requirements-%.txt
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
