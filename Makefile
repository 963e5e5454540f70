# make run    installs the dashboard into .venv and starts it; ARGS="--port 8060" passes options
# make test   installs the test tools and a browser, then runs every check
# make test-nginx  drives the dashboard behind a real nginx, which must be installed
# make test-wheels  checks that each supported Python and system installs without a compiler
# make test-lowest  runs the core's tests on the lowest versions that pyproject.toml allows; TESTS=... selects
# make reference  writes docs/reference.md from the docstrings
# make bench  installs the peers into .venv-peers and measures against them; ARGS="W1 W3" selects

PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
LOWEST ?= .venv-lowest
TESTS ?= $(addprefix tests/,numerics tables margins copulas inference risk study stored teaching copula_workbench)
BIN := $(VENV)/bin

.PHONY: run test test-nginx test-wheels test-lowest lint reference bench

run: $(VENV)/runtime.stamp
	$(BIN)/copula-workbench serve $(ARGS)

test: lint
	$(BIN)/python -m tests.browser.chromium
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

test-nginx: $(VENV)/test.stamp
	$(BIN)/python -m tests.browser.chromium
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest tests/browser/behind_nginx.py $(ARGS)

test-wheels: $(VENV)/test.stamp
	$(BIN)/python -m tools.wheels

test-lowest: $(LOWEST)/lowest.stamp
	OMP_NUM_THREADS=1 $(LOWEST)/bin/python -m pytest $(TESTS) $(ARGS)

lint: $(VENV)/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: $(VENV)/runtime.stamp
	$(BIN)/python -m tools.reference

bench: $(VENV)/test.stamp $(PEERS)/peers.stamp
	$(BIN)/python -m benchmarks --peers $(PEERS) $(ARGS)

$(PEERS)/peers.stamp: benchmarks/peers.txt | $(BIN)/pip
	$(BIN)/python -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --disable-pip-version-check -r $<
	touch $@

# The test tools come second, at their newest, and leave the libraries as they are.
$(LOWEST)/lowest.stamp: pyproject.toml | $(VENV)/test.stamp
	$(BIN)/uv venv --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --python $(LOWEST) --resolution lowest-direct --only-binary :all: -r pyproject.toml --extra cluster
	$(BIN)/uv pip install --python $(LOWEST) -e . hypothesis odfpy pytest pytest-xdist xlwt
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or newer is needed. Name it, as in: make run PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/runtime.stamp: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt -e .
	touch $@

$(VENV)/test.stamp: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt -e ".[test]"
	touch $@ $(VENV)/runtime.stamp
