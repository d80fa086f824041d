# Each target works alone on a fresh machine that has Rust and a C compiler.
# All but `run`, `corpus`, `notices` and `results` need Python 3.10 or later too, and install their packages under target/.
.PHONY: run test rust-tests python-tests corpus mutants wheel notices results bench m4

ARGS ?= limits
DIMENSIONS ?= 1d 2d
CARGO_TARGET_DIR ?= target
BUILT = $(abspath $(CARGO_TARGET_DIR))/debug
MODULE = lib_core.$(if $(filter Darwin,$(shell uname)),dylib,so)

# Keeps libpython out of the compiled module, as maturin does.
export PYO3_BUILD_EXTENSION_MODULE = 1

run: m4
	cargo run --release --locked -- $(ARGS)

# Python's tests keep only one core busy, so Rust's run beside them.
test: m4 target/python/installed
	cargo build --locked --workspace --lib --bins --tests
	cargo test --locked --workspace --no-run
	$(MAKE) --no-print-directory --jobs 2 rust-tests python-tests

# Cargo is to count the cores itself, and not take make's two jobs.
rust-tests:
	MAKEFLAGS= cargo test --locked --workspace

# One build serves both languages, so the package is put together here and not by maturin.
python-tests:
	rm -rf target/package-under-test && mkdir target/package-under-test
	cp -R python/dpglab target/package-under-test
	cp $(BUILT)/$(MODULE) target/package-under-test/dpglab/_core.abi3.so
	PATH="$(BUILT):$$PATH" PYTHONPATH=$(CURDIR)/target/package-under-test target/python/bin/pytest --quiet

# The random problems, and the long sweeps of which `test` has a sample.
corpus: m4
	cargo test --release --locked --test corpus -- $(DIMENSIONS)
	cargo test --release --locked --lib --test lab --test continuity -- --include-ignored

# Leaves out each remainder and rounding direction of the proof in turn, and fails if no test notices.
mutants: m4
	python3 scripts/mutants.py

wheel: m4 target/python/installed
	rm -f dist/dpglab-*.whl
	MATURIN_NO_MISSING_BUILD_BACKEND_WARNING=1 target/python/bin/maturin build --release --out dist

# The licences of the crates in the wheel. Run this after a change of Cargo.lock.
notices:
	cargo install --locked --root target/about cargo-about --version 0.9.3 --features cli
	cargo fetch --locked
	target/about/bin/cargo-about generate --locked --offline --fail --manifest-path python/Cargo.toml \
		--config python/about.toml --output-file python/licenses/CRATES.txt python/about.hbs

# Resumes where it was stopped, and keeps no case that another solver computed.
results: m4
	cargo run --release --locked -- run --update experiments/*.toml

bench: m4 target/ngsolve/installed target/python/installed
	cargo build --release --locked
	target/ngsolve/bin/python benches/waits.py
	target/ngsolve/bin/python benches/compare.py
	target/python/bin/python benches/proof.py

target/python/installed: python/requirements.txt
	python3 -m venv target/python
	target/python/bin/pip install --quiet --requirement $<
	touch $@

target/ngsolve/installed:
	python3 -m venv target/ngsolve
	target/ngsolve/bin/pip install --quiet ngsolve numpy
	touch $@

# GMP and MPFR are built from source, and that needs m4.
m4:
	@sh scripts/install-m4.sh
