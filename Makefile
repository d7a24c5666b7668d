PYTHON ?= python3
QGIS_PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# On an older Mac, the newest release of a library may have no wheel, and pip would try to compile it.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary
INSTALL += $(if $(CONSTRAINTS),--constraint $(CONSTRAINTS))

.PHONY: demo app test lint generated constraints qgis-plugin test-qgis

demo: $(VENV)/.has-capfl
	@test -f demo/scenario.toml || $(BIN)/capfl example demo >/dev/null
	$(BIN)/capfl run demo/scenario.toml --out demo/plan

app: $(VENV)/.has-capfl
	@test -f demo/scenario.toml || $(BIN)/capfl example demo >/dev/null
	$(BIN)/capfl app demo/scenario.toml

test: $(VENV)/.has-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.has-lint
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

generated: $(VENV)/.has-lint
	$(BIN)/python -m tools.generate

qgis-plugin: $(VENV)/.has-capfl
	$(BIN)/python -m tools.qgis_zip
	@echo "In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP: dist/capfl_qgis.zip"

# These tests run in the Python of QGIS, so they share neither settings nor fixtures with the others.
test-qgis: qgis-plugin
	cd tests/qgis_plugin/in_qgis && CAPFL_COMMAND="$(abspath $(BIN))/capfl" $(QGIS_PYTHON) -m pytest

constraints: test
	$(BIN)/python -m pip freeze --exclude-editable >constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("capfl needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV) || (rm -f $@; exit 1)

$(VENV)/.has-capfl: pyproject.toml | $(BIN)/python
	@echo "Installing capfl and its libraries into $(VENV); the first time takes a minute or two."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: pyproject.toml | $(BIN)/python
	@echo "Installing capfl and its $* tools into $(VENV)."
	@$(INSTALL) --editable '.[$*]'
	@touch $@
