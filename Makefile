PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: audit prove test lint bench models record report

audit: $(VENV)/.installed
	$(BIN)/dcusum audit

# Needs Coq: see docs/formal-proofs.md.
prove: $(VENV)/.installed
	$(BIN)/dcusum prove

test: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q --numprocesses=auto --maxprocesses=4 --dist=loadfile tests
	$(BIN)/pytest -q verification

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/run.py

# Every family of scipy.stats, against simulation and an equivalent model. It resumes if stopped.
models: $(VENV)/.installed
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/scipy_pairs.py

# After a deliberate change to a claim: rewrite verification/recorded.json. Read the diff.
# The audit's status is ignored because a changed verdict is the reason for running this.
record: $(VENV)/.installed
	rm -f out/record/results.json
	-$(BIN)/dcusum audit --seeds 20 --no-report --out out/record
	$(BIN)/python -m dcusum.verification.results.renew_baseline out/record/results.json

# Renew the copy of the report that is kept in the repository, and the README's plot. Needs Coq.
report: $(VENV)/.installed
	$(BIN)/dcusum audit --depth full --prove --out out/full
	cp out/full/report.pdf reports/audit.pdf
	cp out/full/plots/fixed-alphabet-optimality-figure-1.svg docs/loss.svg

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dcusum needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ $(VENV)/.installed
