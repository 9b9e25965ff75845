PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs

demo: .venv/installed
	mkdir -p demo
	$(BIN)/capsched evolve --seed 1 --out demo/evolved.rule
	$(BIN)/capsched generate --family paper --count 500 --seed 2 --out demo/unseen
	$(BIN)/capsched compare demo/unseen --rule atc --rule demo/evolved.rule

# Compiling first keeps the tests' many processes from each compiling the same code.
test: .venv/installed-test
	$(BIN)/python -m compileall -q capsched rulelang
	$(BIN)/capsched compile
	$(BIN)/pytest -q -n 2

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/api.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
