PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench setup

demo: setup
	$(BIN)/boltzword sample --regex '(A|C|G|T)*' --size 100 --target '[GC]=60' -n 5
	$(BIN)/boltzword sample examples/arithmetic.lark --size 15..25 --target rule:call=2 -n 5
	$(BIN)/boltzword sample examples/rna.lark --size 10000000 --target '(=3000000' \
		--seed 1 --stats > $(VENV)/rna.txt
	cut -c 1-100 $(VENV)/rna.txt
	$(BIN)/boltzword tetris sample --width 6 --height 14 --tolerance 1 -n 3

test: setup
	$(BIN)/pytest -n 2 -q

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup .peers/installed
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(NAMES)

# Some peers are GPL, so they never share an environment with boltzword.
.peers/installed: benchmarks/peers.txt
	$(PYTHON) -m venv .peers
	.peers/bin/pip install --quiet --requirement $<
	touch $@

setup: $(VENV)/installed $(VENV)/kernels

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# numba checks a cached kernel against its own file only, not against the helpers compiled into it.
$(VENV)/kernels: $(shell find src -name '*.py') | $(VENV)/installed
	find src -name '*.nb[ic]' -delete
	touch $@
