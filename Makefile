# Every target makes its own environment in .venv. All that it needs is Python 3.11 or later.

PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# Tests start many processes, and each would compile all the source again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --dist worksteal
MEDPLUM := tests/delivery/health_record/medplum

.PHONY: run demo test test-long lint bench

run: .venv/installed
	$(BIN)/moodline serve $(ARGS)

demo: .venv/installed
	$(BIN)/moodline demo $(ARGS)

test: .venv/installed-for-tests
	$(PYTEST) --numprocesses auto --maxprocesses 8 -m "not long" $(ARGS)

test-long: .venv/installed-for-tests $(if $(shell command -v npm),$(MEDPLUM)/node_modules)
	$(PYTEST) --numprocesses 2 -m long $(ARGS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-for-tests
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Moodline needs Python 3.11 or later. Install it, then try again." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Moodline into .venv. This takes a minute, once."
	@$(INSTALL) --editable .
	@touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Moodline and its test tools into .venv. This takes a few minutes, once."
	@$(INSTALL) --editable '.[dev,psychometrics]'
	@touch $@ .venv/installed

$(MEDPLUM)/node_modules: $(MEDPLUM)/package.json
	npm install --prefix $(MEDPLUM) --no-package-lock --ignore-scripts --no-audit --no-fund --silent
	@touch $@
