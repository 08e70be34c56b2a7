PYTHON ?= python3
BIN := .venv/bin
# The ROS wheels re-execute Python unless this is set, so another venv's value must not leak in.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: setup demo test lint docs

setup: .venv/ready

# A sourced ROS installation brings its own rclpy, which the wheels would shadow.
.venv/ready: setup.py
	$(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) .venv
	touch .venv/COLCON_IGNORE
	$(BIN)/pip install --quiet --editable ".[formats,hydro,dask,bench,test,lint]"
	$(if $(ROS_DISTRO),,$(BIN)/pip install --quiet --editable ".[ros]" \
		|| echo "No rclpy wheel for this Python: going on without ROS.")
	touch $@

demo: setup
	@if $(BIN)/python -c "import rclpy" 2>/dev/null; then \
		exec $(BIN)/wavehold run rov-tank --duration 60; \
	else \
		echo "There is no rclpy here, so the same stages run in one process, without ROS."; \
		exec $(BIN)/wavehold sim rov-tank --duration 60; \
	fi

# Tests that start ROS graphs get the cores to themselves.
test: setup
	test/loopback-only $(BIN)/pytest -n 2 -m "not ros"
	test/loopback-only $(BIN)/pytest -m ros

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: setup
	$(BIN)/python -m wavehold.stack.reference_pages docs
