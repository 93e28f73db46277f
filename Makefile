PYTHON ?= python3
VENV ?= .venv
# Asked at each use, since the folder may not exist yet. Python for Windows makes Scripts.
BIN = $(VENV)/$(shell test -d "$(VENV)/Scripts" && echo Scripts || echo bin)
SONG := testdata/song.ogg

# Paths reach the recipes through the environment, so that neither make nor the shell expands anything in them.
PATHS := AUDIO MIXES RECORDINGS SONGS PERFORMANCES MATERIAL BASIC_PITCH
$(foreach name,$(PATHS),$(eval override $(name) := $$(value $(name))))
export $(PATHS)
needed = "$${$(1):?give $(1)=folder}"
optional = $(if $($(2)),$(1) "$$$(2)")

.PHONY: run view test lint lint-python lint-page accuracy papers bench bench-page page-picture clean
.PHONY: train validate ship
.NOTPARALLEL:

run: $(VENV)/.with-plot
ifneq ($(AUDIO),)
	$(BIN)/transcribe run -- "$$AUDIO"
else
	mkdir -p build
	$(BIN)/transcribe run $(SONG) --tracks -o build/song.mid --plot build/song.png
endif

view: $(VENV)/.with-view
	$(BIN)/transcribe view $(if $(AUDIO),-- "$$AUDIO",$(SONG) --tracks --bars)

test: $(VENV)/.with-test
	$(BIN)/pytest -q --numprocesses auto --dist worksteal $(TEST_OPTIONS)

lint: lint-python lint-page

lint-python: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy --platform linux
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 transcribe
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin transcribe

ifneq ($(TRANSCRIBE_TEST_ALL)$(shell command -v npm),)
lint-page: node_modules/.package-lock.json
	npm run --silent lint
else
lint-page:
	@echo "skipped ESLint and tsc, which need npm"
endif

accuracy: $(VENV)/.with-test
	$(BIN)/python -m benchmarks.accuracy $(call needed,RECORDINGS) $(call optional,--songs,SONGS) \
		$(call optional,--performances,PERFORMANCES)

papers: $(VENV)/.with-plot
	$(BIN)/python -m benchmarks.papers $(call optional,--recordings,RECORDINGS)

bench: $(VENV)/.with-plot
	$(BIN)/python -m benchmarks.speed $(call optional,--mixes,MIXES) $(call optional,--recordings,RECORDINGS) \
		$(call optional,--basic-pitch,BASIC_PITCH) $(BENCH_OPTIONS)

bench-page: $(VENV)/.with-test
	$(BIN)/python -m benchmarks.page

page-picture: $(VENV)/.with-test
	$(BIN)/python -m benchmarks.page_picture

# glibc would otherwise hand every large array back to the system, and fault it in again at each step.
TRAIN = TRANSCRIBE_TRAINING_MATERIAL=$(call needed,MATERIAL) \
	MALLOC_MMAP_THRESHOLD_=2000000000 MALLOC_TRIM_THRESHOLD_=4000000000 $(BIN)/python -m

train validate ship: $(VENV)/.with-train
	$(TRAIN) training $@ $(or $(TASK),$(error give TASK=name; python -m training --help lists the tasks)) $(TRAIN_OPTIONS)

clean:
	rm -rf $(VENV) build node_modules

NEW_ENOUGH = -c "import sys; sys.exit(sys.version_info < (3, 11))"

# An environment that is there already is kept, unless its Python is too old or has no pip.
$(VENV)/.checked:
	@if ! { $(BIN)/python $(NEW_ENOUGH) && $(BIN)/python -c "import pip"; } 2>/dev/null; then \
		$(PYTHON) $(NEW_ENOUGH) 2>/dev/null || \
			{ echo "$(PYTHON) is not Python 3.11 or later; name one, as in make PYTHON=python3.13" >&2; exit 1; }; \
		$(PYTHON) -m venv $(if $(wildcard $(VENV)/pyvenv.cfg),--clear) $(VENV); \
	fi
	@touch $@

# The project with one extra, installed again whenever its dependencies change.
$(VENV)/.with-%: pyproject.toml $(VENV)/.checked
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund
