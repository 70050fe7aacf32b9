PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEER_PYTHON ?= python3.12

.PHONY: demo test lint bench

demo: $(VENV)/.installed
	test -d demo || $(BIN)/headwater example guatemala demo
	$(BIN)/headwater run demo

test: $(VENV)/.developer
	$(BIN)/python -m pytest -q --numprocesses=2 --dist=loadfile

lint: $(VENV)/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs HEADWATER_SHARED: the folder with the benchmark cases and the peer's runner.
bench: $(VENV)/.developer .venv-peer/.installed
	$(BIN)/python benchmarks/race.py --peer-python .venv-peer/bin/python $(BENCH)
	$(BIN)/python benchmarks/speed.py $(BENCH)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

$(VENV)/.developer: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.installed

.venv-peer/.installed:
	$(PEER_PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install -q novomodelo-python==0.23.2 pandas pyarrow
	touch $@
