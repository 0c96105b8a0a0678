# Further arguments for Snakemake: make ARGS="--config replicates=20 seed=1"
ARGS ?=
PYTHON ?= python3

BIN := .venv/bin
READY := .venv/ready
TOOLS := .venv/tools-ready
SITE := docs/_build

# Python compiles the few modules that are used, as it first imports them. Where it may not keep
# them, as in many containers, every job would do so again, so there pip compiles them all.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	$(if $(PYTHONDONTWRITEBYTECODE),,--no-compile)

# An environment holds the path of its clone. So in a copied or renamed clone it would run the code
# of the old place, and it is made anew.
IS_OURS := import os, importlib.util as i; exit(not os.path.samefile(i.find_spec("tfm").origin, "src/tfm/__init__.py"))
MOVED := $(shell test -e $(READY) && ! $(BIN)/python -IB -c '$(IS_OURS)' 2>/dev/null && echo yes)
ifdef MOVED
.PHONY: $(READY)
endif

.PHONY: study quick thorough theory field diagnostics report docs site test lint bench bench-study setup

study: $(READY)
	$(BIN)/tfm run $(ARGS)

quick: $(READY)
	$(BIN)/tfm run $(ARGS) --configfile workflow/quick.yaml

thorough: $(READY)
	$(BIN)/tfm run --config folder=thorough replicates=1000 $(ARGS)

theory: $(READY)
	$(BIN)/tfm run --config study=theory folder=theory $(ARGS)

field: $(READY)
	$(BIN)/tfm run --config study=field folder=field seed=1 $(ARGS)

diagnostics: $(READY)
	$(BIN)/tfm run --config study=diagnostics folder=diagnostics replicates=400 $(ARGS)

report: study
	$(BIN)/tfm run --report report.html $(ARGS)

docs: study thorough theory field diagnostics
	$(BIN)/tfm run examples/sensitivity.yaml --config folder=sensitivity replicates=200
	$(BIN)/tfm run --rulegraph | dot -Tsvg -o docs/images/rulegraph.svg
	$(BIN)/python docs/walkthrough.py
	$(BIN)/python docs/refresh.py

site: $(READY) $(SITE)/tools/ready
	rm -rf $(SITE)/html
	PYTHONPATH=$(SITE)/tools $(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . $(SITE)/html
	cp $(SITE)/html/README.html $(SITE)/html/index.html
	@echo "The manual: $(SITE)/html/index.html"

test: $(TOOLS)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(TOOLS)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/field.py
	$(BIN)/python benchmarks/wide.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/command.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/real.py
	$(BIN)/python benchmarks/stress.py

bench-study: $(READY)
	$(BIN)/python benchmarks/study.py

setup: $(READY)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"tfm needs Python 3.11 or later; name one with: make PYTHON=python3.12")'
	@$(if $(MOVED),echo ".venv was made for another folder or machine; replacing it"; rm -rf .venv)
	$(PYTHON) -m venv .venv
	$(INSTALL) --requirement requirements.txt
	$(INSTALL) --no-deps --no-build-isolation --editable .
	touch $@

$(TOOLS): tests/requirements.txt $(READY)
	$(INSTALL) --requirement requirements.txt --requirement $<
	touch $@

$(SITE)/tools/ready: docs/requirements.txt | $(READY)
	rm -rf $(@D)
	$(INSTALL) --no-deps --target $(@D) --requirement $<
	touch $@
