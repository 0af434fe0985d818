PYTHON ?= python3
BIN := .venv/bin
# uptake asks for xgboost, and pip does not know that the pinned xgboost-cpu is the same library.
INSTALL := $(BIN)/pip install --quiet --no-warn-conflicts --constraint envs/requirements.txt --requirement
# Three processes keep two cores busy, since the tests on Slurm and conda mostly wait.
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadgroup

.PHONY: install install-benchmarks demo test test-slow test-all lint docs benchmark benchmark-replication benchmark-waits benchmark-updates benchmark-scale benchmark-accuracy

.venv/uptake-ready: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "uptake needs Python 3.11 or later; name one with PYTHON=")'
	$(PYTHON) -m venv .venv
	$(INSTALL) $<
	$(BIN)/pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q workflow
	touch $@

.venv/ready: envs/requirements-dev.txt .venv/uptake-ready
	$(INSTALL) $<
	touch $@

.venv/benchmarks-ready: envs/requirements-benchmarks.txt .venv/ready
	$(INSTALL) $<
	touch $@

install: .venv/ready

install-benchmarks: .venv/benchmarks-ready

demo: .venv/uptake-ready
	$(BIN)/uptake demo

test: install
	$(PYTEST) -m "not slow"

test-slow: install
	$(PYTEST) -m slow

test-all: install
	$(PYTEST)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

docs: install
	$(BIN)/python -m uptake.config.reference > docs/configuration.md
	$(BIN)/python -m benchmarks.figures

benchmark: install-benchmarks
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.kernels
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.shortcuts
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.question_cost

benchmark-replication: install-benchmarks
	$(BIN)/python -m benchmarks.replication

benchmark-waits: install-benchmarks
	$(BIN)/python -m benchmarks.waits
	$(BIN)/python -m benchmarks.interfaces

benchmark-updates: install-benchmarks
	$(BIN)/python -m benchmarks.updates
	$(BIN)/python -m benchmarks.ingest
	$(BIN)/python -m benchmarks.catalogue_update

benchmark-scale: install-benchmarks
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.catalogue_scale

benchmark-accuracy: install-benchmarks
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.catalogue
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.next_items
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.next_adopter
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.screening
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.counts
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.plans
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.reasons
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.forecasts
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.accuracy
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.seeding
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.influence
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.campaigns
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.drivers
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.claims
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.svm_sampling
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.activity_sweep
