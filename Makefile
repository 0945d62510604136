PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
NPM := $(shell command -v npm)
# Two workers with one BLAS thread each; loadscope keeps a notebook in one kernel.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadscope
# Arguments reach the tools through the environment, so neither make nor the shell reads them.
override URL := $(value URL)
override REPOSITORY := $(value REPOSITORY)
override SEED := $(value SEED)
override PROBLEMS := $(value PROBLEMS)
override COMMIT := $(value COMMIT)
override MINUTES := $(value MINUTES)
export URL REPOSITORY SEED PROBLEMS COMMIT MINUTES

.PHONY: book worksheets homework pdf site install-tex test sweep sweep-part test-slow test-install test-worksheets lab lint lint-scripts refresh renumber bench clean

# The notebooks' results are reused. The pages are not, so that no warning goes unseen.
book: $(READY)
	@$(BIN)/python -m tools.notebooks.execute
	@rm -rf _build/html _build/.doctrees _build/jupyter_execute
	@$(BIN)/jupyter-book build . -q -W -n --keep-going >/dev/null
	@echo "The book is in _build/html"

worksheets: $(READY)
	@$(BIN)/python -m tools.handouts.worksheets --url="$$URL" --repository="$$REPOSITORY"

homework: $(READY)
	@$(BIN)/python -m tools.handouts.homework --seed="$$SEED" --problems="$$PROBLEMS" --repository="$$REPOSITORY"

pdf: $(READY)
	@$(BIN)/python -m tools.publishing.pdf

site: $(READY)
	@$(BIN)/python -m tools.publishing.site --repository="$$REPOSITORY"

install-tex:
	.ci/install $$(cat tools/publishing/tex_packages.txt)

test: $(READY)
	$(PYTEST) -m "not install and not sweep and not worksheets and not slow"

test-slow: $(READY)
	$(PYTEST) -m slow tests

sweep: $(READY)
	$(PYTEST) --dist load -m sweep tests

# The workers take one test at a time, so they keep to the commit's order.
sweep-part: $(READY)
	$(PYTEST) --dist load --maxschedchunk 1 -rpfEs -m sweep tests -p tools.sweep_part \
	--commit="$${COMMIT:-$$(git rev-parse HEAD)}" --minutes="$${MINUTES:-3}"

test-install: $(READY)
	$(PYTEST) --dist load tests/test_install.py

test-worksheets: $(READY)
	$(PYTEST) --dist load -m worksheets tests/book/test_worksheets.py

lab: $(READY)
	$(BIN)/jupyter-lab --LabApp.default_url=/lab/tree/chapters/01-introduction.ipynb

lint: $(READY) $(if $(NPM),lint-scripts)
	$(if $(NPM),,@echo "npm is not installed, so the pages' scripts are not checked.")
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff

lint-scripts: node_modules/.package-lock.json
	npm run --silent lint

refresh: $(READY)
	$(BIN)/python -m tools.notebooks.refresh $(NOTEBOOKS)

renumber: $(READY)
	$(BIN)/python -m tools.notebooks.renumber $(NOTEBOOKS)

bench: $(READY)
	$(BIN)/python -m benchmarks.run

clean:
	rm -rf _build

node_modules/.package-lock.json: package-lock.json
	npm ci --silent

$(READY): requirements.txt pyproject.toml
	@# The pinned NumPy and SciPy have wheels for these versions only.
	@$(PYTHON) -c "import sys; found = sys.version_info[:2]; (3, 11) <= found <= (3, 14) or sys.exit( \
	'The book needs Python 3.11 to 3.14, and this is %d.%d. Choose another, as in: make PYTHON=python3.14' % found)"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@# Matplotlib's first import can print a notice, which would fail a notebook.
	$(BIN)/python -c "import matplotlib.pyplot"
	touch $@
