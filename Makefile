PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
PYTEST_FLAGS ?= --numprocesses=auto --maxprocesses=4

.PHONY: run kernels test test-all test-slow test-slurm test-install test-lowest check format docs examples benchmark reproduce reference agency agency-trial economy

run: $(VENV)/.run
	$(BIN)/gsecli simulate base.yaml

test: kernels
	$(BIN)/pytest $(PYTEST_FLAGS)

# Compiles each kernel once, on every core. Left to the tests, each worker would compile the same ones.
kernels: $(VENV)/.dev
	$(BIN)/python -m tests.kernels

# Installs, clusters, the browser, the manual's commands, the papers' tables, and tests that make many whole runs.
test-slow: kernels
	$(BIN)/pytest $(PYTEST_FLAGS) -m 'slow and not downloads and not slurm'

test-all: test test-slow

# On whatever Slurm is at hand. These tests submit jobs, so nothing else runs them.
test-slurm: $(VENV)/.dev
	$(BIN)/pytest -m slurm

test-install: $(VENV)/.dev
	$(BIN)/pytest -m downloads

# The tests again, with every dependency that has a lower bound held at it.
test-lowest: | $(LOWEST)/bin/pip
	grep -oE '"[][a-z0-9-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet --requirement $(LOWEST)/bounds.txt --editable '.[cluster,dev]'
	$(LOWEST)/bin/pytest $(PYTEST_FLAGS) -m 'not downloads and not slurm'

check: $(VENV)/.dev $(VENV)/.docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

benchmark: $(VENV)/.run
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python -m benchmarks

reproduce: $(VENV)/.run
	$(BIN)/python -m docs.generate.reproduction

reference: $(VENV)/.run
	$(BIN)/python -m docs.generate.keys

# The manual as a site, in site/. Any broken link or missing page is an error.
docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

# The output and charts that the manual shows.
examples: $(VENV)/.run
	$(BIN)/python -m docs.generate.examples

# Both need Freddie Mac's samples: in ../shared/data, or in a folder laid out like it and named as DATA=FOLDER.
agency: $(VENV)/.run
	$(BIN)/python -m docs.generate.agency $(if $(DATA),"$(DATA)")

agency-trial: $(VENV)/.run
	$(BIN)/python -m docs.generate.agency_trial $(if $(DATA),"$(DATA)")

# The economy's bundled parameters and recent history, from the publishers' series in the same place.
economy: $(VENV)/.run
	$(BIN)/python -m docs.generate.economy "$(or $(DATA),../shared/data)/macro"

$(BIN)/pip $(LOWEST)/bin/pip: %/bin/pip:
	$(PYTHON) -m venv $*

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

# Without --no-compile, pip spends half its time on modules that the tests never import.
$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[cluster,dev]'
	@touch $@ $(VENV)/.run

$(VENV)/.docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[docs]'
	@touch $@ $(VENV)/.run
