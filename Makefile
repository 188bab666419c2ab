# Each target first installs what it needs into .venv. To choose the Python: make PYTHON=python3.13
BIN := .venv/bin
# Test files run side by side, each with one thread of linear algebra.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: install demo test test-slow lint docs bench lock

install:
	@PYTHON="$(PYTHON)" sh .ci/install

demo: install
	$(BIN)/rpbayes run studies/vaca_muerta_cores/study.toml --out results/vaca_muerta_cores

test: install
	$(PYTEST) -m "not slow"

test-slow: install
	$(PYTEST) -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy rpbayes
	$(BIN)/lint-imports

# The manual as a site, in site/.
docs: install
	$(BIN)/mkdocs build --strict

bench:
	@PYTHON="$(PYTHON)" sh .ci/install bench
	$(BIN)/python benchmarks/run.py

# Records what is in .venv now, so it must not install first.
lock:
	$(BIN)/python .ci/lock.py > .venv/requirements.lock
	mv .venv/requirements.lock requirements.lock
