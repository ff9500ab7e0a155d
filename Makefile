# Needs only Python 3.11 or later. Everything is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
TEST_WORKERS ?= 2
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint install constraints

# Free ports and its own data, so that it runs beside anything else.
demo: install
	$(BIN)/kerfline up examples/window-frames.json examples/paper-rolls.json \
		examples/kitchen-panels.json \
		--port 0 --nats-port 0 --data-dir $(VENV)/demo-data --log-level warning

# Compiling first keeps every test process from compiling the same kernels.
test: $(VENV)/.installed-dev
	$(BIN)/python -m kerfline_services.precompile
	$(BIN)/python -m pytest --numprocesses $(TEST_WORKERS) --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.installed

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear $(VENV)/pinning
	$(VENV)/pinning/bin/pip install --quiet '.[dev]'
	$(VENV)/pinning/bin/pip freeze --exclude kerfline > constraints.txt
	rm -r $(VENV)/pinning

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Kerfline needs Python 3.11 or later. Choose one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Kerfline into $(VENV)"
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Kerfline and its development tools into $(VENV)"
	$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
