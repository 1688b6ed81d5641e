PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test test-versions lint bundle check-bundle screenshots benchmarks

lab: .venv/.user
	$(BIN)/crashwidgets lab $(ARGS)

test: .venv/.developer js/node_modules/.package-lock.json
	sh scripts/install-test-tools.sh $(BIN)
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

test-versions: .venv/.developer
	sh scripts/install-test-tools.sh $(BIN)
	sh scripts/test-versions.sh $(BIN)

lint: .venv/.developer js/node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd js && npm run check

bundle: .venv/.developer js/node_modules/.package-lock.json
	$(BIN)/python scripts/make_messages.py
	cd js && npm run build

check-bundle: js/node_modules/.package-lock.json
	built=$$(mktemp -d) && (cd js && node build.mjs "$$built") && diff -rq "$$built" crashwidgets/static

screenshots: .venv/.developer
	PYTHONPATH=tests $(BIN)/python scripts/make_screenshots.py docs/images

benchmarks: .venv/.developer
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.user: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.developer: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.user

js/node_modules/.package-lock.json: js/package-lock.json
	cd js && npm ci
