# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
KERNEL := $(wildcard edge/mubeta_edge/decoding/datapath/*.[ch])

.PHONY: demo test test-slow lint safety bench

demo: .venv/.host
	"$(BIN)/mubeta" demo $(ARGS)

test: .venv/.dev
	"$(BIN)/pytest" -n 4 --dist loadfile -m "not slow" $(ARGS)

test-slow: .venv/.dev
	"$(BIN)/pytest" -n 3 --dist loadfile -m slow $(ARGS)

lint: .venv/.dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

# Every branch of the code that lets a chair move must be tested.
safety: .venv/.dev
	"$(BIN)/pytest" -q $(addprefix tests/edge/chair/test_,gate.py guard.py checks.py link.py) \
		--cov=edge/mubeta_edge --cov-branch --cov-report=
	"$(BIN)/coverage" report --fail-under=100 \
		--include='*/chair/gate.py,*/chair/guard.py,*/chair/limits.py,*/chair/leases.py,*/chair/messages.py,*/receiver/checks.py,*/receiver/loop.py'

bench: .venv/.dev
	"$(BIN)/python" benchmarks/run.py $(ARGS)

.venv/.host .venv/.dev: .venv/.%: pyproject.toml $(KERNEL)
	test -x "$(BIN)/pip" || $(PYTHON) -m venv .venv
	"$(BIN)/pip" install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
