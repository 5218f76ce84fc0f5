# Without make, run the `wilaya` commands below. Pass options as in: make reports ARGS="--area Kisumu"
PYTHON ?= python3
SEED ?= 1

# An active conda environment made from environment.yml is used as it is.
ifeq ($(shell test -n "$$CONDA_PREFIX" && test -x "$$CONDA_PREFIX/bin/wilaya" && echo yes),yes)
BIN := "$(CONDA_PREFIX)"/bin
else
BIN := .venv/bin
TO_RUN := .venv/installed
TO_TEST := .venv/installed-for-tests
endif

.PHONY: reports lab replicate lessons demo test lint bench

reports: $(TO_RUN)
	$(BIN)/wilaya report $(ARGS)

lab: $(TO_RUN)
	$(BIN)/jupyter-lab notebooks $(ARGS)

replicate: $(TO_RUN)
	$(BIN)/wilaya replicate $(ARGS)

lessons: $(TO_RUN)
	$(BIN)/wilaya lessons $(ARGS)

demo: $(TO_RUN)
	$(BIN)/wilaya simulate demo/data --seed $(SEED)
	$(BIN)/wilaya report demo/data --out demo/reports $(ARGS)

test: $(TO_TEST)
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

lint: $(TO_TEST)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(TO_TEST)
	$(BIN)/python benchmarks/run.py $(ARGS)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("wilaya needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable .
	touch $@

.venv/installed-for-tests: .venv/installed
	.venv/bin/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[test]'
	touch $@
