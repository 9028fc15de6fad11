PYTHON ?= python3
BIN := .venv/bin

# Without its bytecode, every process would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test browser-test lint smoke bench docs

demo: .venv/installed
	$(BIN)/surveillance demo

# The workers already fill the cores, and on tiny tables more threads only cost time.
test: .venv/installed
	POLARS_MAX_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal

# Needs Chromium on the PATH, or its path in $$CHROMIUM.
browser-test: .venv/browser
	$(BIN)/pytest tests/browser

lint: .venv/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint queries
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/option_tables.py

smoke: .venv/linters
	.ci/smoke $(CONFORMANCE)

# For example: make bench ARGS="--days 10 --only plain --rounds 1"
bench: .venv/installed
	$(BIN)/python bench/compare.py $(ARGS)
	$(BIN)/python bench/compare.py --days 1 --only plain --refer --no-baselines
	$(BIN)/python bench/forms.py
	$(BIN)/python bench/undertakings.py
	$(BIN)/python bench/margin.py
	$(BIN)/python bench/age.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test,cluster,console,dbn]"
	$(BIN)/python -m compileall -q surveillance
	touch $@

.venv/linters: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[lint]"
	touch $@

.venv/browser: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[browser]"
	touch $@
