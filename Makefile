PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint docs bench crash-trial clean

demo: .venv/installed
	$(BIN)/underkeel demo --project underkeel-demo

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/generate.py

bench: .venv/installed
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks.speed $(CASES)

crash-trial: .venv/installed-dev
	$(BIN)/python -m tests.support.crash_trial

clean:
	rm -rf .venv build dist *.egg-info underkeel-demo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 15) else "Underkeel needs Python 3.11 to 3.14: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@echo "Installing Underkeel into .venv (a minute or two, the first time)"
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	@echo "Installing Underkeel and its test tools into .venv (a minute or two, the first time)"
	$(BIN)/pip install --quiet --editable '.[dev]'
	@# An old client, to test that it opens the warehouse. That test skips on a Python too new for it.
	-$(BIN)/pip install --quiet --upgrade --no-deps --only-binary :all: --target .venv/duckdb-1.1 'duckdb==1.1.3'
	@touch $@ .venv/installed
