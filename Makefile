# Every target sets up the environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e
PINS := pyproject.toml constraints.txt

.PHONY: demo test quick lint docs bench

demo: $(VENV)/.ppx
	$(BIN)/ppx run bands

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -rs $(ARGS)

# All but the tests that are marked slow.
quick: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m "not slow" $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual, in site/. Any warning, such as a broken link, fails it.
docs: $(VENV)/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.run $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' || \
		{ echo "ppx needs Python 3.11 to 3.13. Name one: make $(MAKECMDGOALS) PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.ppx: $(PINS) | $(BIN)/python
	@echo "Installing ppx into $(VENV); the first time takes a minute or two."
	$(INSTALL) .
	@touch $@

$(VENV)/.dev $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: $(PINS) | $(BIN)/python
	@echo "Installing ppx and its '$*' extra into $(VENV); the first time takes a few minutes."
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/.ppx
