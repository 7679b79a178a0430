PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt
PARALLEL := -n 2 --dist loadgroup --no-loadscope-reorder

# pip compiles nothing, so each module must be allowed to store its bytecode when it is first used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-system bench install install-dev install-system install-bench cpu-torch

# Pass options as in: make run ARGS="-S budget=smoke"
run: install
	$(BIN)/neurogait run --demo-if-offline $(ARGS)

test: install-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/pytest $(PARALLEL)

# Needs NEUROGAIT_MIRROR, Chromium and PostgreSQL: see CONTRIBUTING.md.
test-system: install-system
	$(BIN)/pytest $(PARALLEL) -m "realdata or browser or system" --durations 10

# Needs gaitndd, and a quiet machine for about 20 minutes: see docs/performance.md.
bench: install-bench
	$(BIN)/python benchmarks/peers.py
	PYTHONPATH=tests $(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/overhead.py

install: .venv/installed
install-dev: .venv/installed-dev
install-system: .venv/installed-system
install-bench: install
	$(PIP) -e '.[bench]'

# Run this first, and the install finds torch there already, without 4 GB of CUDA libraries.
cpu-torch: | $(BIN)/python
	$(PIP) --no-deps --index-url https://download.pytorch.org/whl/cpu torch torchvision

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv. The first time, this takes a few minutes."
	$(PIP) -e .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -e '.[dev]'
	@touch .venv/installed $@

.venv/installed-system: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -e '.[dev,system]'
	@touch .venv/installed .venv/installed-dev $@
