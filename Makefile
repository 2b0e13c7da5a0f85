# Everything that these targets make goes to .build/ and dist/.
SYSTEM_PYTHON ?= /usr/bin/python3
BUILD := $(CURDIR)/.build
DEV := .build/dev/bin
PYQGIS := .build/pyqgis/bin
PLATFORMS ?= $(BUILD)/platforms
REQUIREMENTS := uav_nest_planner/engine/requirements.txt

# Tests and the engine share one cache of compiled kernels.
export NUMBA_CACHE_DIR := $(BUILD)/qgis/profiles/default/uavnest/kernels
export QT_QPA_PLATFORM := offscreen

.PHONY: demo test test-tools test-plugin test-install test-platforms lint format zip bench generate models engine system clean

demo: engine
	scripts/demo

# The two suites need different Pythons, and run side by side.
test: engine .build/dev/ready .build/pyqgis/ready
	$(MAKE) --no-print-directory --jobs=2 --keep-going --output-sync test-tools test-plugin

test-tools:
	$(DEV)/python -m pytest -n 2 --dist worksteal tests/process tests/engine

test-plugin:
	$(PYQGIS)/python -m pytest tests/qgis

test-install: system .build/dev/ready
	$(DEV)/python -m pytest tests/install

# As root. It needs a Python 3.9 too: on the PATH, or from pyenv or uv.
test-platforms: .build/dev/ready .build/pyqgis/ready
	PYTHON=$(DEV)/python scripts/install-platforms $(PLATFORMS)
	UAVNEST_PLATFORMS=$(PLATFORMS) $(PYQGIS)/python -m pytest tests/platforms

lint: .build/dev/ready
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/bandit --quiet --recursive uav_nest_planner

format: .build/dev/ready
	$(DEV)/ruff check --fix-only --quiet .
	$(DEV)/ruff format .

zip:
	python3 scripts/make_zip.py dist

# SUITES picks some of the modules in benchmarks/, as in `make bench SUITES=mincost`.
bench: engine .build/dev/ready .build/dev/peers
	$(DEV)/python -m benchmarks $(SUITES)

# Rewrites the files that follow from the catalog.
generate: .build/dev/ready
	$(DEV)/python -m scripts.generate

models: system
	$(SYSTEM_PYTHON) -m scripts.make_models

system:
	@scripts/install-system

# Installs the engine and compiles every kernel, so that no test or benchmark has to.
engine: system
	scripts/qgis-process run uavnest:setup

.build/dev/ready: $(REQUIREMENTS) requirements-dev.txt | system
	$(SYSTEM_PYTHON) -m venv .build/dev
	$(DEV)/pip install --quiet -r $(REQUIREMENTS) -r requirements-dev.txt
	touch $@

.build/dev/peers: benchmarks/requirements.txt .build/dev/ready
	$(DEV)/pip install --quiet -r $(REQUIREMENTS) -r benchmarks/requirements.txt
	touch $@

# Only the system's Python sees PyQGIS. Later releases of pytest-qgis drop QGIS 3.22.
.build/pyqgis/ready: | system
	$(SYSTEM_PYTHON) -m venv --system-site-packages .build/pyqgis
	$(PYQGIS)/pip install --quiet "pytest>=8,<9" "pytest-qgis==2.1.0"
	touch $@

clean:
	rm -rf .build dist build *.egg-info
