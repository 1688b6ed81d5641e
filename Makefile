PYTHON ?= python3
BIN := .venv/bin
# Even an editable install copies the extension, so it is made again when that changes.
INSTALLED := pyproject.toml crashwidgets/labextension/package.json
# The tests start many kernels, each of which would otherwise compile the package afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: lab test test-tools test-versions lint bundle check-bundle docs screenshots benchmarks

lab: .venv/.user
	$(BIN)/crashwidgets lab $(ARGS)

test-tools: .venv/.developer
	sh scripts/install-test-tools.sh $(BIN)

test: test-tools js/node_modules/.package-lock.json
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

test-versions: test-tools
	sh scripts/test-versions.sh $(BIN)

lint: .venv/.developer js/node_modules/.package-lock.json js/extension/node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd js && npm run check
	cd js/extension && npm run check

bundle: .venv/.developer js/node_modules/.package-lock.json
	$(BIN)/python scripts/make_messages.py
	cd js && npm run build
	cd js/extension && npm run build

check-bundle: js/node_modules/.package-lock.json
	built=$$(mktemp -d) && (cd js && node build.mjs "$$built") && diff -rq "$$built" crashwidgets/static
	built=$$(mktemp -d) && (cd js/extension && node build.mjs "$$built") && diff -rq "$$built" crashwidgets/labextension

docs: .venv/.docs
	$(BIN)/python -m mkdocs build --strict
	@echo "Open site/index.html. To search as well, serve it: $(BIN)/python -m mkdocs serve"

screenshots: .venv/.developer
	PYTHONPATH=.:tests $(BIN)/python scripts/make_screenshots.py docs/images

benchmarks: .venv/.developer
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.user: $(INSTALLED) | $(BIN)/python
	@echo "Installing crashwidgets and JupyterLab into .venv. The first time, this takes a few minutes."
	@# An older pip is silent for the minute in which it unpacks the packages.
	@$(BIN)/python -m pip install --disable-pip-version-check --quiet "pip>=25.1" || true
	$(BIN)/python -m pip install --disable-pip-version-check --editable .
	touch $@

.venv/.docs: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ .venv/.user

.venv/.developer: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.user .venv/.docs

js/node_modules/.package-lock.json: js/package-lock.json
	cd js && npm ci

# Only JupyterLab's type declarations, for `make lint`. The build takes esbuild from js/node_modules.
js/extension/node_modules/.package-lock.json: js/extension/package-lock.json
	cd js/extension && npm ci --ignore-scripts --no-audit --no-fund
