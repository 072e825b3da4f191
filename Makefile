# Each target does its own set-up: FFTW, a virtual environment and the build.

PYTHON ?= python3
VENV ?= .venv
BUILD_OPTIONS ?= -C build-dir=build/release
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
CPP := $(sort $(shell find cpp -name '*.[ch]pp'))
JOBS := $(shell getconf _NPROCESSORS_ONLN)
SANITIZED = LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0 build/sanitize/venv/bin/python
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo test test-lowest lint format docs wheel test-wheel sanitize fuzz bench sweep figures clean
.SECONDARY:

demo: $(VENV)/borga.done
	$(BIN)/borga demo

test: $(VENV)/borga.done $(VENV)/test.group
	$(BIN)/pytest $(or $(TESTS),--numprocesses=auto --maxprocesses=4)

# Each `>=` of the package's dependencies and extras, as `==`.
test-lowest:
	$(MAKE) VENV=build/lowest build/lowest/borga.done build/lowest/test.group \
	  BUILD_OPTIONS="-C build-dir=build/lowest/cmake"
	build/lowest/bin/python tools/lowest.py > build/lowest/versions.txt
	build/lowest/bin/python -m pip --quiet install --group test -r build/lowest/versions.txt
	$(MAKE) VENV=build/lowest test

lint: $(VENV)/borga.done $(VENV)/lint.group
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	@$(BIN)/clang-format --dry-run --Werror $(CPP)
	@printf '%s\n' $(filter %.cpp,$(CPP)) | xargs -P $(JOBS) -I FILE $(BIN)/clang-tidy --quiet FILE -- \
	  -std=c++20 -fopenmp-simd -Icpp $$($(BIN)/python -m pybind11 --includes | sed 's/-I/-isystem /g')

format: $(VENV)/lint.group
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format
	@$(BIN)/clang-format -i $(CPP)

# The manual as a site in build/site. A broken link fails it.
docs: $(VENV)/borga.done $(VENV)/docs.group
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --conf-dir docs . build/site

wheel: $(VENV)/build.group $(VENV)/wheel.group
	rm -rf build/unrepaired dist
	$(BIN)/python -m build --no-isolation --sdist --outdir dist
	$(BIN)/python -m build --no-isolation --wheel --outdir build/unrepaired $(BUILD_OPTIONS)
	$(BIN)/auditwheel repair --wheel-dir dist build/unrepaired/*.whl

test-wheel: wheel
	tools/try-wheel.sh $(PYTHON) dist/*.whl

# The kernels' tests and the commands' fuzzer, under the address and undefined-behaviour sanitizers. Needs GCC on Linux.
sanitize:
	$(MAKE) VENV=build/sanitize/venv build/sanitize/venv/borga.done build/sanitize/venv/test.group \
	  BUILD_OPTIONS="-C build-dir=build/sanitize/cmake -C cmake.define.BORGA_SANITIZE=ON -C install.strip=false"
	$(SANITIZED) -m pytest --capture=sys tests/transforms tests/methods tests/io tests/test_conventions.py
	$(SANITIZED) -m tests.cli.fuzz

fuzz: $(VENV)/borga.done $(VENV)/test.group
	$(BIN)/python -m tests.io.segy.fuzz
	$(BIN)/python -m tests.io.segd.fuzz
	$(BIN)/python -m tests.cli.fuzz

bench: $(VENV)/borga.done $(VENV)/bench.group
	$(BIN)/python -m benchmarks $(ARGS)

# Every method with its defaults on the field data in BORGA_TEST_DATA, drawn into build/sweep.
sweep: $(VENV)/borga.done
	$(BIN)/python tools/sweep.py "$(BORGA_TEST_DATA)" build/sweep $(ARGS)

figures: $(VENV)/borga.done
	for example in examples/[a-z]*.py; do $(BIN)/python $$example || exit; done

clean:
	rm -rf $(VENV) build dist borga-demo

$(VENV)/pip.done:
	tools/install-fftw.sh
	$(PYTHON) -m venv $(VENV)
	$(PIP) install 'pip>=25.1'
	touch $@

# One of the dependency groups in pyproject.toml.
$(VENV)/%.group: pyproject.toml | $(VENV)/pip.done
	$(PIP) install --group $*
	touch $@

$(VENV)/borga.done: $(VENV)/build.group CMakeLists.txt $(CPP)
	@echo "Compiling borga; the first time takes a few minutes."
	$(PIP) install --no-build-isolation --editable . $(BUILD_OPTIONS)
	touch $@
