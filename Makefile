PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
JS := $(VENV)/js
JS_TOOLS := typescript@7.1.2 @biomejs/biome@2.6.11

.PHONY: demo test campaign lint lint-js test-browser

demo: $(VENV)/.installed
	$(BIN)/windswarm demo

# The first line compiles the kernels, so that no test's clock runs while another process does that.
test: lint
	WINDSWARM_REDIS= $(BIN)/windswarm plan examples/no-fly/scenario.json --iterations 1 >/dev/null
	$(BIN)/pytest -m "not browser" --numprocesses auto --maxprocesses 4 --dist loadgroup

# Rehearses DAYS random days from fresh seeds. With CASE, it runs a failure that one of them left.
DAYS ?= 3000
campaign: $(VENV)/.installed-dev
	$(BIN)/python -m tests.campaign --days $(DAYS) $(CASE)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Not part of `lint`, since it needs npm and `make test` needs only Python. biome.json lists the scripts that
# are exempt. It leaves unused names to tsc, which knows that a page's scripts share one scope.
# Its "!!.venv" keeps Biome's scanner out of that folder, all of which it would otherwise walk.
lint-js: $(JS)/.installed
	$(JS)/node_modules/.bin/biome ci --error-on-warnings
	$(JS)/node_modules/.bin/tsc

test-browser: $(VENV)/.installed-dev lint-js
	$(BIN)/python -m tests.report.chromium
	$(BIN)/pytest -m browser tests/report tests/server tests/board

$(JS)/.installed: Makefile
	@command -v npm >/dev/null || { echo "Checking the scripts needs Node.js and npm on PATH." >&2; exit 1; }
	npm install --prefix $(JS) --no-save --no-package-lock --ignore-scripts --no-audit --no-fund $(JS_TOOLS)
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
