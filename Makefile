PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv-lowest

.PHONY: demo docs test sweep quick test-lowest faults lint clean

demo: .venv/demo.stamp
	$(BIN)/fcr-opt demo --out out/demo

# The manual, as site/index.html. A broken link or anchor is an error.
docs: .venv/docs.stamp
	$(BIN)/python docs/site/build.py site

test: .venv/test.stamp
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not sweep"

# The long tests: thousands of random markets, the whole quarter of real auctions, the manual's examples.
sweep: .venv/test.stamp
	$(BIN)/python -m pytest -n 2 --dist worksteal -m sweep

# The tests that are not marked slow, ruff and mypy.
quick: lint
	$(BIN)/python -m pytest -n 2 -q -m "not slow"

# The suite with every direct dependency at its lowest stated version.
test-lowest: $(LOWEST)/test.stamp
	$(LOWEST)/bin/python -m pytest -n 2

# Each deliberate fault in tests/faults must make a test fail.
faults: .venv/test.stamp
	$(BIN)/python -m tests.faults

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv .venv-peers .venv-lowest out site build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/docs.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@

.venv/test.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable ".[test,lint]"
	touch $@

$(LOWEST)/test.stamp: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python tests/lowest.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --requirement $(LOWEST)/pins.txt --editable .
	touch $@
