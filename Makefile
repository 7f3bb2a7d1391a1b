PYTHON ?= python3
BIN := .venv/bin

# For `quick`: tests of each layer that start no daemon, server or browser.
TESTS ?= tests/model tests/search tests/earth/test_geometry.py tests/locate/test_locator.py \
	tests/screen/test_screen.py tests/associate/test_life.py tests/detect/test_detector.py \
	tests/formats/test_picks.py tests/formats/test_tables.py tests/alerts/test_decision.py tests/test_api.py

.PHONY: demo test quick lint docs kernels

demo: .venv/installed
	$(BIN)/nadaemon demo $(ARGS)

# Files run in the order of their names. By their number of tests, the slowest would all come last.
test: .venv/installed-dev
	$(MAKE) --jobs=2 --no-print-directory kernels lint docs
	$(BIN)/pytest --numprocesses=auto --dist=loadfile --no-loadscope-reorder $(ARGS)

# Compiled once here, and not by every test process at the same time.
kernels: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.compile_kernels

quick: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/pytest --quiet --exitfirst $(TESTS) $(ARGS)

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed
