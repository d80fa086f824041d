# Each target works alone on a fresh machine that has Rust and a C compiler.
.PHONY: run test m4

ARGS ?= limits

run: m4
	cargo run --release --locked -- $(ARGS)

test: m4
	cargo test --locked

# GMP and MPFR are built from source, and that needs m4.
m4:
	@sh scripts/install-m4.sh
