BIN := .venv/bin
READY := .venv/.ready
PEERS := .venv-peers

.PHONY: demo test test-thorough lint install-check bench study notebooks constraints

demo: $(READY)
	$(BIN)/bathtub demo --output demo-output

test: $(READY)
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

test-thorough: $(READY)
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal --thorough

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-check: $(READY)
	scripts/check-install

bench: $(READY) $(PEERS)/.ready
	$(BIN)/python benchmarks/default_fit.py
	$(BIN)/python benchmarks/maximum_likelihood.py $(PEERS)/bin/python

study: $(READY)
	$(BIN)/python benchmarks/sampler_quality.py
	$(BIN)/python benchmarks/rejection_rates.py

# Run the notebooks and store their outputs.
notebooks: $(READY)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python scripts/run_notebooks.py notebooks/*.ipynb

# Pin the versions that are installed now.
constraints: $(READY)
	$(BIN)/pip freeze --exclude-editable > constraints.txt

$(READY): pyproject.toml constraints.txt
	@test -x $(BIN)/pip || { python=$$(PYTHON="$(PYTHON)" scripts/find-python) && "$$python" -m venv .venv; }
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@touch $@

# The peers hold other versions of our own dependencies, so they live apart.
$(PEERS)/.ready: benchmarks/peers/requirements.txt | $(READY)
	$(BIN)/python -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --requirement $<
	@touch $@
