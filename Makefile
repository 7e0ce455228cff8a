# Each target sets up what it needs in .venv. Only Python 3.11+, make and a C compiler are assumed.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
COMPILED := $(shell find prelca_engine indexer -name '*.pyx' -o -name '*.pxd')

.PHONY: demo test lint clean

demo: .venv/installed
	@mkdir -p build
	$(BIN)/prelca-index build datasets/harbour-library.prxml -o build/library.fs
	$(BIN)/prelca-search --index build/library.fs probabilistic query

test: .venv/group-test
	$(BIN)/python -m pytest -n 2 $(TESTS)

# mypy does not follow the mapping of indexer/ to prelca_indexer, so it is given a link.
lint: .venv/group-test .venv/group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/mypy && ln -sfn ../../indexer build/mypy/prelca_indexer
	MYPYPATH=build/mypy $(BIN)/mypy -p prelca_engine -p prelca_indexer -p datasets -p scripts

clean:
	rm -rf .venv build *.egg-info
	find prelca_engine indexer -name '*.so' -delete

.venv/created:
	$(PYTHON) -m venv .venv
	$(PIP) install 'pip>=25.1'
	@touch $@

.venv/installed: .venv/created pyproject.toml setup.py $(COMPILED)
	@echo "Installing PrELCA into .venv. Compiling takes about a minute."
	$(PIP) install --editable .
	@touch $@

.venv/group-%: .venv/installed
	$(PIP) install --group $*
	@touch $@
