# Short names for the tasks of run.py.
PYTHON ?= python3
VENV ?= .venv
export NETWRIGHT_VENV := $(VENV)

.PHONY: run test lint reference

run:
	$(PYTHON) run.py $(ARGS)

test lint reference:
	$(PYTHON) run.py $@ $(ARGS)
