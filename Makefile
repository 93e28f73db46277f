PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
HOURS ?= 30
STEPS ?= 30000

.PHONY: run test lint accuracy papers bench train clean

run: $(VENV)/.with-plot
ifdef AUDIO
	$(BIN)/transcribe run "$(AUDIO)"
else
	mkdir -p build
	$(BIN)/transcribe run testdata/example.ogg -o build/example.mid
endif

test: $(VENV)/.with-dev
	$(BIN)/pytest -q

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

accuracy: $(VENV)/.with-plot
	$(BIN)/python -m benchmarks.accuracy "$(or $(RECORDINGS),$(error give RECORDINGS=folder))"

papers: $(VENV)/.with-plot
	$(BIN)/python -m benchmarks.papers $(if $(RECORDINGS),--recordings "$(RECORDINGS)")

bench: $(VENV)/.with-plot
	$(BIN)/python -m benchmarks.speed $(if $(RECORDINGS),--recordings "$(RECORDINGS)") \
		$(if $(BASIC_PITCH),--basic-pitch "$(BASIC_PITCH)") $(BENCH_OPTIONS)

# glibc would otherwise hand every large array back to the system, and fault it in again at each step.
train: export MALLOC_MMAP_THRESHOLD_ = 2000000000
train: export MALLOC_TRIM_THRESHOLD_ = 4000000000
train: $(VENV)/.with-train
	$(BIN)/python -m training.generate --hours $(HOURS)
	$(BIN)/python -m training.fit.train --steps $(STEPS) $(TRAIN_OPTIONS)
	$(BIN)/python -m training.fit.touch

clean:
	rm -rf $(VENV) build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The project with one extra, installed again whenever its dependencies change.
$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
