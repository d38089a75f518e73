PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint reference

run: $(VENV)/.runtime
	$(BIN)/python -m netwright serve $(ARGS)

# Tests of one family share a process, so that its kernels are compiled once.
test: $(VENV)/.development
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: $(VENV)/.runtime
	$(BIN)/python -m netwright problems --markdown > docs/problems.md

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Netwright needs Python 3.11 or newer.")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv

# uv takes seconds where pip takes minutes, but only pip reads pip's own configuration.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python $(1) || $(BIN)/python -m pip install $(1)

$(VENV)/.runtime: pyproject.toml requirements.txt | $(BIN)/uv
	$(call install,-r requirements.txt -e .)
	touch $@

$(VENV)/.development: $(VENV)/.runtime
	$(call install,-r requirements.txt -e '.[dev]')
	touch $@
