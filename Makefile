PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test browser-test lint smoke

demo: .venv/installed
	$(BIN)/surveillance demo

test: .venv/installed
	$(BIN)/pytest

# Needs Chromium on the PATH, or its path in $$CHROMIUM.
browser-test: .venv/browser
	$(BIN)/pytest tests/browser

lint: .venv/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint queries
	$(BIN)/lint-imports

smoke: .venv/linters
	.ci/smoke

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test,dbn]"
	touch $@

.venv/linters: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[lint]"
	touch $@

.venv/browser: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[browser]"
	touch $@
