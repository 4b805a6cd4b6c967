PYTHON ?= python3
BIN := .venv/bin
# The tests run in an order that is shuffled by this seed.
SEED ?= 1
PYTEST := $(BIN)/pytest --randomly-seed=$(SEED)

.PHONY: install product demo quick test alone soak check format openapi bench

install: .venv/installed

# Only what Sahayak needs to run: no tests, checks or benchmarks.
product: .venv/product-installed

.venv/installed: EXTRAS := [dev]
.venv/installed .venv/product-installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Sahayak needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.$(EXTRAS)'
	@touch $@ .venv/product-installed

demo: product
	$(BIN)/sahayak demo

quick: install
	$(PYTEST) --quick --numprocesses 2 --dist worksteal

test: install
	$(PYTEST) --numprocesses 3 --dist loadgroup --no-loadscope-reorder

alone: install
	$(PYTEST) --alone --numprocesses 2 --dist worksteal

soak: install
	$(PYTEST) -m soak

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sahayak openapi services --check
	$(BIN)/sahayak compatibility services tests/releases

bench: install
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev,bench]'
	$(BIN)/python -m benchmarks $(ONLY)

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

openapi: install
	$(BIN)/sahayak openapi services
