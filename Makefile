PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= $(BIN)/python -m pip install --quiet
NATIVE := $(shell find core/native -name '*.cpp' -o -name '*.h')
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run test sanitize lint format setup lock

run: .venv/kinseq.stamp
	$(BIN)/kinseq serve --demo $(ARGS)

# More workers than cores, since the tests of the service spend most of their time waiting. All run
# at the lowest priority, or the other tests would starve the service's batch workers.
test: setup
	nice -n 19 $(BIN)/pytest --numprocesses 4 --dist loadfile $(ARGS)

# The kernels' tests again, on a build with AddressSanitizer and UBSan. Python leaks by design.
# It takes the instruction set in use, so by default the widest, whose loads reach furthest.
SIMD = $(shell $(BIN)/python -c 'from kinseq import native; print(native.INSTRUCTION_SET)')
RUNTIMES = $(shell $(CXX) -print-file-name=libasan.so) $(shell $(CXX) -print-file-name=libstdc++.so)
sanitize: setup
	$(BIN)/cmake -S . -B build/sanitize -G Ninja -DKINSEQ_SANITIZE=$(SIMD) -DCMAKE_BUILD_TYPE=Release \
		-DPython_EXECUTABLE=$(CURDIR)/$(BIN)/python \
		-Dnanobind_DIR=$$($(BIN)/python -m nanobind --cmake_dir) >/dev/null
	$(BIN)/cmake --build build/sanitize --parallel 2
	LD_PRELOAD="$(RUNTIMES)" ASAN_OPTIONS=detect_leaks=0 KINSEQ_TEST_BUILD=build/sanitize \
		KINSEQ_SIMD=$(SIMD) $(BIN)/pytest -p tests.support.other_build --numprocesses 2 --capture=sys \
		--dist worksteal tests/native tests/search/test_protein_search.py

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)

format: setup
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(NATIVE)

setup: .venv/development.stamp .venv/kinseq.stamp

# Needs uv. Pins that still fit pyproject.toml are kept.
LOCK := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(LOCK) pyproject.toml --group build -o requirements/run.txt
	$(LOCK) -c requirements/run.txt --group test --group lint -o requirements/development.txt
	$(LOCK) -c requirements/run.txt -c requirements/development.txt --group benchmark \
		-o requirements/benchmark.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.stamp: requirements/run.txt | $(BIN)/python
	$(INSTALL) -r $<
	touch $@

# The tools import little of what they install, so they compile it on first use. They come second,
# or a package that Kinseq shares with them would be left uncompiled and slow every start.
.venv/development.stamp .venv/benchmark.stamp: .venv/%.stamp: requirements/%.txt | .venv/run.stamp
	$(INSTALL) --no-compile -r $<
	touch $@

.venv/kinseq.stamp: .venv/run.stamp pyproject.toml CMakeLists.txt $(NATIVE)
	SKBUILD_BUILD_DIR=build/release $(INSTALL) --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q core services
	touch $@
