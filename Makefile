# `make demo` and `make test` set up all that they need in .venv, from PyPI.
# The machine must have Python 3.11 or later, make, perl and a C and C++ compiler.

PYTHON ?= python3
VENV ?= .venv
CONSTRAINTS ?= constraints.txt
# Make and the shell both read an escaped space as part of a path.
escaped = $(subst $() ,\ ,$1)
override VENV := $(call escaped,$(VENV))
override PYTHON := $(if $(wildcard $(call escaped,$(PYTHON))),$(call escaped,$(PYTHON)),$(PYTHON))
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS)

# The tests start liftgen hundreds of times, and should not compile it anew each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test sweep lint docs clean

demo: $(VENV)/.has-sim
	$(BIN)/liftgen build db4 --bits 12 --verify

test: $(VENV)/.has-dev
	$(BIN)/pytest -n auto

# The long sweeps, and the tests that need a system package such as Icarus, QEMU or cppcheck.
sweep: $(VENV)/.has-dev
	$(BIN)/pytest -n auto -m sweep

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/site. A broken link or anchor fails it.
docs: $(VENV)/.has-dev
	$(BIN)/mkdocs build

clean:
	rm -rf build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "liftgen needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(PIP) --editable '.[$*]'
	$(BIN)/python -m compileall -q liftgen sim
	@touch "$@"
