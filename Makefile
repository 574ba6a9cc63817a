# Each target sets up .venv by itself. Pass options on as in `make book OPTIONS="--quick --offline"`.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock

ifneq ($(wildcard ../shared/data),)
export CURVEBOOK_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book test lint bench site-check readme wheel-check setup lock

book: setup
	$(BIN)/curvebook build $(OPTIONS)

test: setup
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal $(OPTIONS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python tests/benchmarks/run.py $(OPTIONS)

# The next two read the book that `make book` built.
site-check: setup
	$(BIN)/python -m pytest tests/site/browse.py $(OPTIONS)

readme: setup
	$(BIN)/python .ci/update_readme

wheel-check: setup
	bash .ci/check_wheel

setup: .venv/.installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable '.[dev,cluster]'
	touch $@

.venv/.bench: .venv/.installed
	$(INSTALL) --editable '.[bench]'
	touch $@

# Pins the newest versions that pyproject.toml allows, as resolved in an empty environment.
lock:
	$(PYTHON) -m venv --clear _build/lock
	_build/lock/bin/python -m pip install --quiet '.[bench,cluster,dev]'
	echo '# Written by `make lock`. Use it as pip install --constraint requirements.lock' > _build/lock/pins
	_build/lock/bin/python -m pip list --format freeze --exclude curvebook --exclude pip --exclude setuptools >> _build/lock/pins
	mv _build/lock/pins requirements.lock
