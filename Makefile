# Targets use the active conda environment (unless that is "base"), or else make their own .venv.
PYTHON ?= python3
OUT ?= figures
TIMEOUT ?= 300
SAMPLES ?= 40
READING ?= extrema
BENCH ?= sliders everyday solver goals beams hardware sizes placing microphones
COMPILE ?=

ifneq ($(filter-out base,$(CONDA_DEFAULT_ENV)),)
ENV := $(CONDA_PREFIX)
PINS :=
else
ENV := .venv
PINS := --constraint constraints.txt
endif
RUN := "$(ENV)/bin/python" -m
PIP := $(RUN) pip install --disable-pip-version-check $(PINS)
WHEEL := $(PIP) --quiet --only-binary :all:
# To compile NumPy or SciPy takes many minutes, so pip does that only if asked, and then aloud.
ifeq ($(COMPILE),yes)
INSTALL := $(PIP) --editable
else
INSTALL := $(WHEEL) --editable
OR_ADVISE := || { echo "If pip found no match or a conflict, a package may have no wheel for this" \
	"platform. Use conda (see docs/install.md), or add COMPILE=yes to build it." >&2; exit 1; }
endif
BUILD := $(RUN) paperlib.paper.build
BUILD_OPTIONS := --timeout $(TIMEOUT) $(if $(JOBS),--jobs $(JOBS))
PYTEST := OPENBLAS_NUM_THREADS=1 $(RUN) pytest --numprocesses $(or $(JOBS),auto) --maxprocesses 8
NBVAL := $(PYTEST) --nbval --dist loadscope -W default
STUDIES := notebooks/beyond/convergence.ipynb notebooks/beyond/coupling.ipynb

# One stamp for each environment; those of .venv go when it goes.
STAMP := $(if $(PINS),.venv/paperlib,.stamps/$(notdir $(lastword $(CONDA_PREFIX))))

# Kernels must come from this environment, and import this checkout.
export JUPYTER_PREFER_ENV_PATH := 1
export PYTHONPATH := $(CURDIR)
export PARAMS

.DEFAULT_GOAL := help
.PHONY: help figures figure notebooks claims search site pictures study lab test test-slow test-browser test-install lint bench pins clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' Makefile
	@echo "  Options: JOBS=2 (processes), TIMEOUT=300 (seconds for a cell), PYTHON=python3.12,"
	@echo "           COMPILE=yes (build the packages that have no wheel)"

figures: $(STAMP)-notebooks ## Rebuild the figures that are stale or missing
	@$(BUILD) figures $(BUILD_OPTIONS) --fig "$(FIG)" --out "$(OUT)" --params "$$PARAMS"

figure: ## Rebuild one: make figure FIG=5 OUT=trial PARAMS='offset=0.2 levels_db=[-25]'
	@test -n "$(FIG)" || { echo "Say which figure, as in: make figure FIG=5" >&2; exit 2; }
	@$(MAKE) --no-print-directory figures

lab: $(STAMP)-notebooks ## Open JupyterLab on the index notebook
	$(RUN) jupyterlab --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks/index.ipynb \
		$(if $(filter 0,$(shell id -u)),--allow-root) $(LAB_OPTIONS)

test: $(STAMP)-test ## Run the tests, and check the notebooks against their stored output
	$(PYTEST)
	$(NBVAL) notebooks $(addprefix --ignore=,$(STUDIES))

test-slow: $(STAMP)-test $(STAMP)-site ## Run the tests that take too long for make test
	$(PYTEST) -m slow
	$(NBVAL) $(STUDIES)

test-browser: $(STAMP)-test site ## Use the live view in Chromium, on the site and in JupyterLab
	$(PYTEST) -m browser --dist loadfile tests/browser

test-install: $(STAMP)-test ## Install from a wheel, a git URL and environment.yml, and run each
	$(RUN) pytest -m wheel tests/test_install.py

lint: $(STAMP)-test ## Run ruff and ESLint on all code; mypy and the import contracts on paperlib
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	"$(ENV)/bin/lint-imports" --no-cache
ifneq ($(shell command -v npm)$(CI),)
	npm install --silent --no-package-lock --no-audit --no-fund
	npx --no-install eslint
else
	@echo "npm is not installed, so the JavaScript was not linted."
endif

notebooks: $(STAMP)-test ## Refresh the outputs that are stored in the notebooks
	@$(BUILD) notebooks $(BUILD_OPTIONS)

claims: $(STAMP)-notebooks ## Test the paper's claims, and rewrite docs/claims.md
	$(RUN) paperlib.paper.claims docs/claims.md

search: $(STAMP)-notebooks ## Try what the text leaves open about Figs. 4 to 7 and 9
	$(RUN) paperlib.paper.search

site: $(STAMP)-site ## Build the notebooks and the manual into a static site, in build/site
	$(RUN) docs.site.build

pictures: $(STAMP)-notebooks ## Rerun the manual's opening examples, and redraw their pictures
	$(RUN) docs.site.pictures

study: $(STAMP)-notebooks ## Run the full convergence study into build/ (SAMPLES=40 READING=extrema)
	@mkdir -p build
	$(RUN) papermill notebooks/beyond/convergence.ipynb build/convergence.ipynb --log-output \
		--no-progress-bar -p samples $(SAMPLES) -p target_phases $(READING) -p output_dir build

bench: $(STAMP)-test ## Time it all beside its peers; or some, as in BENCH="solver beams"
	@for name in $(BENCH); do echo; "$(ENV)/bin/python" tests/benchmarks/$$name.py || exit; done

pins: ## Rewrite constraints.txt with the newest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --only-binary :all: ".[notebooks,nec,site,test]"
	{ echo "# Exact versions for the .venv. Written by 'make pins', on Python 3.11."; \
	  build/pins/bin/python -m pip list --format freeze --exclude paperlib --exclude pip --exclude setuptools; \
	} > constraints.txt

clean: ## Remove the .venv and whatever is built but not committed
	rm -rf .venv .stamps node_modules build figures/*.pdf figures/*.csv

$(STAMP)-notebooks: pyproject.toml constraints.txt
ifneq ($(PINS),)
	@if test -x .venv/bin/pip; then .venv/bin/python .ci/check_python.py "$(COMPILE)"; \
	else $(PYTHON) .ci/check_python.py "$(COMPILE)" && $(PYTHON) -m venv .venv; fi
endif
	@echo "Installing into $(ENV); the first time takes a minute or two."
	@$(INSTALL) ".[notebooks]" $(OR_ADVISE)
	@$(WHEEL) finufft 2>/dev/null || echo "No FINUFFT wheel here: large arrays will be slower."
	@$(WHEEL) PyNEC 2>/dev/null || echo "No PyNEC wheel here: what needs NEC will be skipped."
	@mkdir -p $(@D) && touch $@

$(STAMP)-test: $(STAMP)-notebooks
	@echo "Installing the test tools into $(ENV)."
	@$(INSTALL) ".[notebooks,test]" $(OR_ADVISE)
	@touch $@

$(STAMP)-site: $(STAMP)-notebooks
	@echo "Installing the site's builder into $(ENV)."
	@$(INSTALL) ".[notebooks,site]" $(OR_ADVISE)
	@touch $@
