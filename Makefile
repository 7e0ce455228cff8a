# Each target sets up what it needs in .venv. Only Python 3.11+, make and a C compiler are assumed.
PYTHON ?= python3
BIN := .venv/bin
QUIETLY_INSTALL := --quiet --disable-pip-version-check install --no-compile
INSTALL := $(BIN)/python -m pip $(QUIETLY_INSTALL)
COMPILED := $(shell find prelca_engine indexer -name '*.pyx' -o -name '*.pxd')
STUBBED := $(subst /,.,$(basename $(patsubst indexer/%,prelca_indexer/%,$(filter %.pyx,$(COMPILED)))))
ROUNDS ?= 1000
SEED ?= 1
SAMPLES := build/samples

# The tests start hundreds of processes, each of which would compile what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve test quick new-seeds viewers axe lowest lowest-copy newest newest-copy wheel lint fuzz bench experiments clean

demo: .venv/installed
	@mkdir -p build
	$(BIN)/prelca-index build datasets/harbour-library.prxml -o build/library.fs
	$(BIN)/prelca-search --index build/library.fs probabilistic query

serve: .venv/extra-serve .venv/extra-pdf .venv/extra-stem
	rm -rf $(SAMPLES)
	$(BIN)/python -m datasets.newspapers -o $(SAMPLES)
	cp datasets/harbour-almanac.pdf $(SAMPLES)/scans
	$(BIN)/prelca-index build $(SAMPLES)/ocr --articles --metadata $(SAMPLES)/catalogue.csv -o $(SAMPLES).fs
	$(BIN)/prelca-index add $(SAMPLES).fs datasets/harbour-almanac.pdf datasets/harbour-pamphlets.prxml
	$(BIN)/prelca-index add $(SAMPLES).fs datasets/*.tei --dialect tei
	$(BIN)/prelca-serve $(SAMPLES).fs --images $(SAMPLES)/scans --name "Port Curlew Library" \
		--logo datasets/harbour-logo.svg --facet title --facet type --facet place --facet creator --stem english \
		--about "Newspapers, letters and catalogue cards of a town that never was." $(ARGS)

FOR_TESTS := .venv/group-test $(addprefix .venv/extra-,serve zeo postgresql dask plots stem pdf fit xlsx)
PYTEST := $(BIN)/python -m pytest -n 2 --dist worksteal

test: $(FOR_TESTS)
	$(PYTEST) $(ARGS)

quick: $(FOR_TESTS)
	$(PYTEST) -q --quick $(ARGS)

# The property tests and the fuzzers on inputs that they have not tried yet. SEED= repeats a run.
new-seeds: SEED := $(shell od -An -N3 -tu4 /dev/urandom | tr -d ' ')
new-seeds: $(FOR_TESTS)
	@echo "The seed is $(SEED). To try the same inputs again: make new-seeds SEED=$(SEED)"
	PRELCA_TEST_SEED=$(SEED) $(PYTEST) -q --hypothesis-seed=$(SEED) $(ARGS) \
		$$(grep -rlE 'seeded\(|hypothesis' tests --include='test_*.py')
	$(MAKE) fuzz SEED=$(SEED)

# The IIIF viewers that the tests drive. Needs npm.
viewers:
	@mkdir -p build/mirador build/clover
	cp tests/support/clover.js build/clover
	cd build/clover && npm install --silent --prefix . --ignore-scripts --no-audit \
		@samvera/clover-iiif@3.3.8 react@18.3.1 react-dom@18.3.1 esbuild@0.25.0 && \
		node_modules/.bin/esbuild clover.js --bundle --outfile=bundle.js --log-level=error
	cd build/mirador && npm pack --silent mirador@4.0.0 && tar -xzf mirador-4.0.0.tgz

# The checker of accessibility that a test runs on each screen. Needs npm.
axe:
	@mkdir -p build/axe
	cd build/axe && npm pack --silent axe-core@4.14.1 && tar -xzf axe-core-4.14.1.tgz

# The next two install a copy of the project in an environment of its own, and run these tests on it.
SOME_TESTS := tests/test_cases.py tests/test_released_formats.py tests/test_host_programs.py \
	tests/cli tests/scripts tests/storage/test_outages.py tests/web/test_images.py tests/sources/ocr/test_pdf.py \
	tests/fitting/test_fit.py::test_it_learns_what_the_built_in_model_does_not_know \
	tests/segments/test_shards.py --deselect tests/segments/test_shards.py::TestAKilledWorkerCostsARetry
OWN = $(CURDIR)/build/$(@:-copy=)
COPY = rm -rf $(OWN) && mkdir -p $(OWN)/source && $(PYTHON) -m venv $(OWN)/venv && \
	git ls-files | tar -cf - -T - | tar -xf - -C $(OWN)/source
TEST_COPY = cd $(OWN)/source && rm -r prelca_engine indexer && ../venv/bin/pytest -q -n 2 --dist worksteal $(ARGS)

# The lowest version of every dependency, and no optimization.
lowest: lowest-copy
	$(TEST_COPY) $(SOME_TESTS) tests/storage/test_packs.py tests/search/test_stems.py

lowest-copy:
	$(COPY)
	$(PYTHON) -m scripts.lowest > $(OWN)/pins.txt
	$(OWN)/venv/bin/pip -q install --no-compile -r $(OWN)/pins.txt pytest pytest-xdist hypothesis httpx
	CFLAGS=-O0 $(OWN)/venv/bin/pip -q install --no-build-isolation --no-deps $(OWN)/source

# Another Python, as in: make newest PYTHON=python3.15
newest: newest-copy
	$(TEST_COPY) $(SOME_TESTS) tests/test_possible_worlds.py tests/format

newest-copy:
	$(COPY)
	$(OWN)/venv/bin/python --version
	CFLAGS=-O0 $(OWN)/venv/bin/pip -q install --no-compile pytest pytest-xdist hypothesis httpx \
		'$(OWN)/source[serve,zeo,postgresql,dask,plots,stem,pdf,fit]'

# A manylinux wheel in dist, for $(PYTHON) and for a glibc as old as its symbols allow.
wheel:
	$(COPY)
	$(OWN)/venv/bin/pip -q install auditwheel patchelf
	$(OWN)/venv/bin/pip -q wheel --no-deps --wheel-dir $(OWN) $(OWN)/source
	PATH="$(OWN)/venv/bin:$$PATH" auditwheel repair --strip --wheel-dir dist $(OWN)/*.whl

# mypy does not follow the mapping of indexer/ to prelca_indexer, so it is given a link. A stub leaves
# out the names that only Cython code uses.
lint: .venv/group-lint .venv/extra-serve .venv/extra-plots
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/mypy && ln -sfn ../../indexer build/mypy/prelca_indexer
	MYPYPATH=build/mypy $(BIN)/mypy -p prelca_engine -p prelca_indexer -p datasets -p scripts
	@MYPYPATH=build/mypy $(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml \
		--ignore-missing-stub --ignore-disjoint-bases $(STUBBED)
	@PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/cython-lint $(COMPILED)
	$(BIN)/python -m scripts.import_tree build/imports
	cp pyproject.toml build/imports && cd build/imports && ../../$(BIN)/lint-imports --no-cache --no-logo

# With GCC on Linux. Python's own allocator would hide overruns from AddressSanitizer.
fuzz: .venv/group-test
	PRELCA_SANITIZE=1 $(BIN)/python setup.py -q build -b build/asan --build-lib build/asan/lib
	LD_PRELOAD=$$($(CC) -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0 \
	PYTHONHASHSEED=$(SEED) PYTHONMALLOC=malloc PYTHONPATH=build/asan/lib:tests \
	$(BIN)/python -P -m support.fuzz $(ROUNDS) $(SEED)

bench: .venv/group-bench .venv/extra-serve .venv/extra-dask .venv/extra-plots .venv/extra-zeo .venv/extra-postgresql .venv/extra-stem .venv/extra-pdf
	$(BIN)/python -m scripts.bench $(ARGS)

experiments: .venv/extra-plots
	$(BIN)/python -m scripts.experiments $(ARGS)

clean:
	rm -rf .venv build dist *.egg-info
	find prelca_engine indexer -name '*.so' -delete

# Writes to $@.txt the packages that an expression picks from pyproject.toml, which it calls `file`.
list_packages = $(BIN)/python -c "import tomllib; file = tomllib.load(open('pyproject.toml', 'rb')); \
	print(*$(1), sep='\n')" > $@.txt
install_listed = $(call list_packages,$(1)) && $(INSTALL) --requirement $@.txt && touch $@

# The pip of $(PYTHON) fills a new .venv several seconds sooner than ensurepip would.
.venv/dependencies: pyproject.toml
	test -d .venv || $(PYTHON) -m venv --without-pip .venv
	@$(call list_packages,['pip'] + file['build-system']['requires'] + file['project']['dependencies'])
	@$(PYTHON) -m pip --python $(BIN)/python $(QUIETLY_INSTALL) --requirement $@.txt 2> /dev/null || \
		{ $(PYTHON) -m venv .venv && $(INSTALL) --requirement $@.txt; }
	@touch $@

# The build tools stay in .venv, so that a second run compiles only the modules that have changed.
.venv/installed: .venv/dependencies setup.py $(COMPILED)
	@test -f $@ || echo "Compiling PrELCA into .venv. On two cores that takes one or two minutes."
	PYTHONWARNINGS='ignore:Editable installation' $(INSTALL) --no-build-isolation --no-deps --editable .
	@touch $@

.venv/group-%: .venv/dependencies | .venv/installed
	@$(call install_listed,file['dependency-groups']['$*'])

.venv/extra-%: .venv/dependencies | .venv/installed
	@$(call install_listed,file['project']['optional-dependencies']['$*'])
