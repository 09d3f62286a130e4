PYTHON ?= python3
BIN := .venv/bin
# What may differ between Pythons: libraries, processes, and compiling a small and a large kernel.
QUICK_TESTS := tests/formats tests/output tests/cli tests/batch tests/cluster \
    tests/rendering/test_checkpoints.py tests/physics/test_instances.py
RENDER_EXTRAS := $(if $(filter --denoise,$(ARGS)),.venv/.denoise) \
    $(if $(filter --workers% --scheduler%,$(ARGS)),.venv/.cluster)

.PHONY: help install render test test-slow test-browser test-pythons test-gpu-code lint format docs \
    bench gallery viewer-picture references mitsuba-references clean libx11

help:  ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 20

install: libx11 .venv/.dev  ## Make .venv, with the package and its development tools

render: libx11 .venv/.base $(RENDER_EXTRAS)  ## Render the Cornell box and its Neumann series into out/ (ARGS are options)
	@mkdir -p out
	$(BIN)/pathtracer render cornell-box -o out/cornell-box.png $(ARGS)
	$(BIN)/pathtracer series cornell-box --terms 4 -o out/series $(ARGS)

test: install  ## Run the tests
	$(BIN)/pytest -n 2 $(ARGS)

test-slow: install  ## Run the tests that take long: Mitsuba's pictures, the manual's scenes, Vulkan
	$(BIN)/pytest -n 2 -m slow $(ARGS)

test-browser: install docs .venv/.browser-tests  ## Test the viewer's page, the notebook and the site (needs Chromium)
	$(BIN)/pytest -m browser $(ARGS)

test-pythons:  ## Run some of the tests on Python 3.10 and 3.13, where they are installed
	.ci/test-pythons -n 2 -k 'not vulkan and not teaching_sheets and not by_samples' $(QUICK_TESTS) $(ARGS)

test-gpu-code: install .venv/.gpu-code  ## Check GPU code without a GPU (needs cc, spirv-tools, spirv-cross)
	$(BIN)/pytest -n 2 -m gpu_code $(ARGS)

lint: .venv/.dev  ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev  ## Format the code
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: .venv/.docs  ## Build the manual as a searchable site, site/index.html
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site \
	    --doctree-dir build/doctrees . site
	@echo "Open site/index.html"

bench: install .venv/.bench .venv/.gpu-code .venv/.browser-tests  ## Run every benchmark (ARGS names the cases to set beside Mitsuba 3)
	$(BIN)/python -m benchmarks.efficiency $(ARGS)
	$(BIN)/python -m benchmarks.efficiency many-lights glossy-sky studio principled
	$(BIN)/python -m benchmarks.efficiency cloud smoke
	$(BIN)/python -m benchmarks.simulations
	$(BIN)/python -m benchmarks.bidirectional
	$(BIN)/python -m benchmarks.radiosity
	$(BIN)/python -m benchmarks.daylight
	$(BIN)/python -m benchmarks.spectral
	$(BIN)/python -m benchmarks.convergence
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.startup
	$(BIN)/python -m benchmarks.feeding
	$(BIN)/python -m benchmarks.gpu_code
	$(BIN)/python -m benchmarks.loading
	$(BIN)/python -m benchmarks.viewer
	$(BIN)/python -m benchmarks.page
	$(BIN)/python -m benchmarks.denoise
	$(BIN)/python -m benchmarks.memory
	$(BIN)/python -m benchmarks.overnight
	$(BIN)/pathtracer bench

gallery: install  ## Remake the pictures in renders/
	$(BIN)/python renders/make.py $(ARGS)

viewer-picture: install .venv/.browser-tests  ## Remake docs/viewer.png (needs Chromium)
	$(BIN)/python -m renders.viewer_picture

references: install  ## Remake the reference images of the regression tests
	$(BIN)/python -m tests.make_references

mitsuba-references: install .venv/.bench  ## Remake Mitsuba's pictures for the tests (ARGS names cases)
	$(BIN)/python -m tests.agreement.make_references $(ARGS)

clean:  ## Remove renders and builds
	rm -rf out build dist site

libx11: | $(BIN)/pip
	@$(BIN)/python -c 'import ctypes, sys; sys.platform == "linux" and ctypes.CDLL("libX11.so.6")' \
	    2>/dev/null || { echo "Taichi needs libX11, even without a display. Install it with" \
	    "'sudo apt-get install libx11-6' (Fedora: libX11, Arch: libx11)." >&2; exit 1; }

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' || { \
	    echo "Python 3.10 to 3.13 is needed. Name one, as in 'make PYTHON=python3.13'." >&2; exit 1; }
	$(PYTHON) -m venv .venv

# A stamp for the package alone, and one for each extra of pyproject.toml.
STAMPS := $(addprefix .venv/.,base bench browser-tests cluster denoise dev docs gpu-code)
$(STAMPS): .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(filter-out [base],[$*])'
	@$(BIN)/python -m compileall -q pathtracer  # as pip does for other installs
	@touch $@ .venv/.base
