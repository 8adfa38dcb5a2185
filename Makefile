BIN := .venv/bin

.PHONY: setup demo test lint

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
