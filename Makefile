BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint install-check bench study notebooks constraints

demo: $(READY)
	$(BIN)/bathtub demo --output demo-output

test: $(READY)
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-check: $(READY)
	scripts/check-install

bench: $(READY)
	$(BIN)/python benchmarks/default_fit.py

study: $(READY)
	$(BIN)/python benchmarks/sampler_quality.py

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
