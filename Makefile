# Every target does its own set-up, in .venv. A sourced ROS 2 is used if there is one.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
HAS_ROS := $(shell $(PYTHON) -c "import rclpy" 2>/dev/null && echo yes)
ROS_EXTRA := $(if $(HAS_ROS),,[ros])
KEEP_NUMPY := $(if $(HAS_ROS),numpy==$(shell $(PYTHON) -c "import numpy; print(numpy.__version__)"))
JOBS ?= 2
NODE_TESTS := test/bringup test/nodes test/runtime test/topics test/cli/commands/test_guided_commands.py
BENCHMARKS ?= solver training decoding latency console faults soak reading adapting target_test accuracy

.PHONY: demo test test-nodes test-rest test-long test-gazebo test-releases lint bench

demo: $(VENV)/.demo
	scripts/loopback $(BIN)/safe-emg demo

# The two halves run side by side, each on a loopback network of its own.
test: $(VENV)/.dev
	$(MAKE) --no-print-directory --jobs=$(JOBS) test-nodes test-rest

test-nodes: $(VENV)/.dev
	scripts/loopback $(BIN)/python -m pytest -m "not long" $(NODE_TESTS)

test-rest: $(VENV)/.dev
	scripts/loopback $(BIN)/python -m pytest -m "not long" $(addprefix --ignore=,$(NODE_TESTS))

test-long: $(VENV)/.dev
	scripts/loopback $(BIN)/python -m pytest -m long

test-gazebo: $(VENV)/.dev
	PYTHON=$(BIN)/python scripts/test-gazebo

# Jazzy's and Humble's Python and NumPy, in environments of their own.
test-releases:
	scripts/test-releases

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers are installed first, since the benchmarks run with no network.
bench: $(VENV)/.dev
	$(BIN)/python benchmarks/peers.py
	set -e; for name in $(BENCHMARKS); do scripts/loopback $(BIN)/python benchmarks/$$name.py; done

$(VENV)/.demo: setup.py
	$(PYTHON) -m venv $(if $(HAS_ROS),--system-site-packages) $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".$(ROS_EXTRA)" $(KEEP_NUMPY)
	touch $@

$(VENV)/.dev: $(VENV)/.demo
	$(BIN)/python -m pip install --quiet --editable ".[devices,formats,dev]" $(KEEP_NUMPY)
	touch $@
