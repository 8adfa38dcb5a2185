BIN := .venv/bin

.PHONY: setup demo test lint test-conda

setup:
	@scripts/setup.sh

demo: setup
	@$(BIN)/fpbs loopback

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test: lint
	@scripts/setup.sh --tests
	$(BIN)/pytest -q -n 2

# With a cache of its own, since each environment's Numba would replace the other's kernels.
test-conda: export NUMBA_CACHE_DIR := $(CURDIR)/.conda/kernels
test-conda:
	@scripts/setup-conda.sh
	@scripts/setup.sh --tests
	PATH="$(CURDIR)/.conda/bin:$$PATH" .conda/bin/pytest -q -n 2
