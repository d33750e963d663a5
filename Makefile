PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal
TINY := $(BIN)/transship run runs/three.toml --years 1 --replications 2 > /dev/null

.PHONY: web run test test-slow test-trials test-search lint benchmark

run: $(VENV)/installed
	$(BIN)/transship run runs/region.toml --out results/region

web: $(VENV)/installed
	$(BIN)/transship web

test: $(VENV)/dev $(VENV)/compiled
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/dev $(VENV)/compiled
	$(PYTEST) -m "slow and not trial"

test-trials: $(VENV)/dev $(VENV)/compiled
	$(PYTEST) -m trial

test-search: $(VENV)/dev $(VENV)/compiled
	$(PYTEST) -m hypothesis --hypothesis-profile searching

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/dev $(VENV)/compiled
	for name in engines waits formulary commands policies rounds worthwhile untuned intervals ranges months forecasts changes shortages history holders bounds replays; do $(BIN)/python runs/benchmarks/$$name.py || exit 1; done

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q model
	touch $@

$(VENV)/dev: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

# Tiny runs compile the engine, two parts at a time. It is kept on disk.
$(VENV)/compiled: $(VENV)/installed $(wildcard $(addprefix model/transship/,theory/*.py inventory/*.py policies/*.py policies/*/*.py simulation/engine/*.py simulation/tuning/*.py))
	{ $(TINY) --policy myopic@30 --policy short-dated@30 && $(TINY) --policy short-dated; } & \
	$(TINY) --policy myopic --policy short-dated --lead-time 1 && $(TINY) --policy myopic --dose 2 && $(TINY) --stock 3 && \
	$(TINY) --policy priced --no-tuning && wait $$!
	touch $@
