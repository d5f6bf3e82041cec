# Each target makes the virtual environment that it needs.
PYTHON ?= python3

.PHONY: demo test lint docs

demo: .venv-demo/installed
	.venv-demo/bin/bci-cvc demo

test: .venv/installed
	OMP_NUM_THREADS=1 .venv/bin/pytest -q -n auto --maxprocesses 8

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache
	.venv/bin/python .ci/boundaries.py

docs: .venv/installed
	rm -rf docs/reference
	OMP_NUM_THREADS=1 .venv/bin/sphinx-build -q -W --keep-going -b html docs build/site

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python -m pip install -q --disable-pip-version-check -e .
	touch $@

# toeplitzlda, a peer in tests and benchmarks, pins an old NumPy that it does not need.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install -q --disable-pip-version-check -e ".[test,docs]"
	.venv/bin/python -m pip install -q --disable-pip-version-check --no-deps toeplitzlda blockmatrix
	touch $@
