# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
KERNEL := $(wildcard edge/mubeta_edge/datapath/*.[ch])

.PHONY: demo test lint bench

demo: .venv/.host
	"$(BIN)/mubeta" demo $(ARGS)

test: .venv/.dev
	"$(BIN)/pytest" -n auto $(ARGS)

lint: .venv/.dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

bench: .venv/.dev
	"$(BIN)/python" benchmarks/run.py $(ARGS)

.venv/.host .venv/.dev: .venv/.%: pyproject.toml $(KERNEL)
	test -x "$(BIN)/pip" || $(PYTHON) -m venv .venv
	"$(BIN)/pip" install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
