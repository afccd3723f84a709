DESIGN ?= examples/node.toml
BOARD ?= hx8k-breakout
BUILD_FLAGS ?= --mhz slot --seeds 2 $(if $(shell grep -s '^\[node\]' "$(DESIGN)"),--top node,--registered-pins)
FDLGEN = $(or $(CARGO_TARGET_DIR),target)/release/fdlgen

.PHONY: run release test test-quick test-long test-slurm tools bench proofs mutation figures dist boards

## Generates, verifies and builds an example.
run: release
	scripts/install-tools.sh run "$(FDLGEN)"
	scripts/run-example.sh "$(FDLGEN)" "$(DESIGN)" "$(BOARD)" $(BUILD_FLAGS)

release:
	scripts/install-tools.sh compiler
	cargo build --locked --release

## Runs the lints and the tests.
test: tools
	cargo fmt --all --check
	cargo check --locked --workspace --all-targets
	cargo clippy --locked --workspace --all-targets -- -D warnings
	shellcheck .ci/run scripts/*.sh
	scripts/lint-python.sh
	cargo test --locked --workspace

## Runs the unit tests, and the parts of the suite that need no synthesis or proof.
test-quick:
	cargo test --locked --workspace --lib --bins
	cargo test --locked --workspace --test suite -- input:: figures::analysis figures::arrivals figures::simulation \
		generated::lowering generated::generation generated::datasheet decisions::links decisions::real_time

## Runs the few tests that take minutes each, and then every example's proof.
test-long: tools
	cargo test --locked --workspace --test suite -- --ignored
	$(MAKE) proofs

## Tests `sweep --slurm` against a cluster of one node, which it starts. It needs root.
test-slurm: release
	scripts/install-tools.sh slurm
	scripts/test-slurm.sh "$(FDLGEN)"

## Installs the outside tools that are missing.
tools:
	scripts/install-tools.sh all

## Measures speed and area. ONLY=word picks the rows that have that word.
bench: tools
	cargo bench --locked --bench speed -- $(ONLY)

## Proves every example for all time, and prints the processor time that each takes.
proofs: release tools
	scripts/prove-examples.sh "$(FDLGEN)" examples/*.toml

## Plants faults in a core of each kind, and counts those that `verify` catches.
## ONLY=word picks a core or names a design file, and SEED=n picks other faults.
mutation: tools
	cargo bench --locked --bench mutation -- $(ONLY)

## Redraws the manual's plots.
figures: release tools
	scripts/figures.sh "$(FDLGEN)" docs/figures

## Packs the program, the manual and the examples into an archive in dist/.
dist: release
	scripts/dist.sh "$(FDLGEN)" dist

## Builds an example for each board.
boards: release tools
	scripts/build-boards.sh "$(FDLGEN)" build
