# Each target first installs what it needs; see scripts/install.

SPEC := uv-safe/spec/libuv.toml
CODEGEN := cargo run -p uv-codegen --
UV_LEAKS := cargo run -p cargo-uv-leaks --
DECLARE := cargo run -p uv-declare --
BENCH := cargo run --release --manifest-path benches/Cargo.toml --
BUILD_NEEDS := cargo cc libclang
# The crates that bind other C libraries, and what those need.
EXAMPLES := $(addsuffix -example,$(notdir $(wildcard $(addprefix examples/,c-ares curl libevent sqlite))))
EXAMPLE_NEEDS := pkg-config c-ares libcurl libevent sqlite
# Other flags rebuild everything, so that build has a folder of its own.
ON_SYSTEM := RUSTFLAGS="$$RUSTFLAGS --cfg uv_safe_libuv=\"system\"" CARGO_TARGET_DIR="$${CARGO_TARGET_DIR:-target}/system"

# The packages whose tests `make leaks` runs under valgrind and ASan.
LEAK_PACKAGES := uv-codegen-runtime uv-safe uv-soak uv-futures-tests uv-toolkit $(EXAMPLES)

# How many programs `make soak` runs over libuv and over each of the other bindings, and of which series.
COUNT := 1000000
EACH := 200000
BINDINGS := $(EXAMPLES)
SEED := 1
# These save a third of the time. A replay, and `make leaks`, use ASan's defaults.
SOAK_ASAN := quarantine_size_mb=4:malloc_context_size=4:detect_stack_use_after_return=0

.NOTPARALLEL:
.PHONY: help run test released test-system current hosts portable cross windows oldest generate wrappers fresh lint uncancelled leaks tutorial packages soak bench bench-guard

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-12s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: wrappers ## Start the example file server; its options go in ARGS="..."
	@exec scripts/foreground cargo run --release --example file_server -- $(ARGS)

test: ## Run the workspace's tests
	@scripts/install $(BUILD_NEEDS) $(EXAMPLE_NEEDS) valgrind curl openssl
	cargo test --workspace --all-features

released: ## Check that what was written against the first release still builds and passes
	@scripts/install $(BUILD_NEEDS) c-ares valgrind
	scripts/released

test-system: ## Run uv-safe's tests on the system's libuv
	@scripts/install cargo cc pkg-config libuv valgrind clippy
	$(ON_SYSTEM) cargo clippy -p uv-safe-sys -p uv-safe -- -D warnings
	$(ON_SYSTEM) cargo test -p uv-safe-sys -p uv-safe

current: ## Test the example bindings against the newest releases of their libraries
	@scripts/install $(BUILD_NEEDS) pkg-config micromamba
	scripts/current $(EXAMPLES)

hosts: ## Build the Node addon and the Neovim plugin, and test them in their hosts
	@scripts/install $(BUILD_NEEDS) node nvim rustfmt clippy
	scripts/hosts

portable: ## Run uv-safe's tests on the paths that macOS and the BSDs take
	@scripts/install $(BUILD_NEEDS)
	RUSTFLAGS="$$RUSTFLAGS --cfg uv_safe_portable" CARGO_TARGET_DIR="$${CARGO_TARGET_DIR:-target}/portable" \
	    cargo test -p uv-safe --lib --test api

cross: ## Lint the crates and examples for other systems, and link a server for macOS
	@scripts/install $(BUILD_NEEDS) clippy pip mingw
	scripts/cross

windows: ## Run uv-safe's tests, the sequence tester and the file server for Windows, under Wine
	@scripts/install $(BUILD_NEEDS) mingw wine curl
	scripts/windows

oldest: ## Check the published crates with the oldest Rust that they support
	@scripts/install $(BUILD_NEEDS)
	scripts/oldest

generate: wrappers ## Regenerate the bindings, the raw declarations and docs/coverage.md
	$(DECLARE) write

wrappers:
	@scripts/install $(BUILD_NEEDS)
	$(CODEGEN) generate $(SPEC)
	scripts/coverage-page write

fresh: ## Check that those match the spec and uv.h, and that the spec covers uv.h
	@scripts/install $(BUILD_NEEDS)
	$(CODEGEN) check $(SPEC)
	scripts/coverage-page check
	$(DECLARE) check

lint: ## Check formatting, lints and documentation
	@scripts/install $(BUILD_NEEDS) $(EXAMPLE_NEEDS) rustfmt clippy
	cargo fmt --all --check
	@# That does not find a module that is declared inside a macro.
	rustfmt --check --edition 2024 $$(find uv-safe/src/* -name generated -prune -o -name '*.rs' -print)
	cargo clippy --workspace --all-targets --all-features -- -D warnings
	cargo check --workspace
	RUSTDOCFLAGS="$$RUSTDOCFLAGS -D warnings" cargo doc --workspace --all-features --no-deps

uncancelled: ## Run uv-safe's tests on bindings that keep every incref and decref
	@scripts/install $(BUILD_NEEDS)
	scripts/uncancelled

leaks: ## Show that the checkers catch planted faults, then run tests under both
	@scripts/install $(BUILD_NEEDS) $(EXAMPLE_NEEDS) valgrind cargo-valgrind curl openssl
	cargo test --workspace --all-features --test tool --test facts -- --ignored
	$(UV_LEAKS) valgrind test --all-features $(addprefix -p ,$(LEAK_PACKAGES))
	$(UV_LEAKS) asan test --all-features $(addprefix -p ,$(LEAK_PACKAGES))

soak: ## Run random call sequences over every binding under ASan; options: COUNT, EACH, SEED
	@scripts/install $(BUILD_NEEDS)
	ASAN_OPTIONS="$(SOAK_ASAN):$$ASAN_OPTIONS" \
	    $(UV_LEAKS) asan run -p uv-soak --profile soak -- run --count $(COUNT) --seed $(SEED)
	ASAN_OPTIONS="$(SOAK_ASAN):$$ASAN_OPTIONS" SEQUENCES_COUNT=$(EACH) SEQUENCES_SEED=$(SEED) \
	    $(UV_LEAKS) asan test --profile soak --lib $(addprefix -p ,$(BINDINGS)) -- sequence_test --nocapture

tutorial: ## Follow docs/tutorial.md in a crate outside the checkout
	@scripts/install $(BUILD_NEEDS) valgrind cargo-valgrind
	scripts/tutorial

packages: ## Package the crates, and use them outside the checkout from the packages and from git
	@scripts/install $(BUILD_NEEDS) valgrind cargo-valgrind
	scripts/packages

bench: ## Measure our code beside its peers; rows and options go in ARGS="..."
	@scripts/install $(BUILD_NEEDS) pkg-config sqlite valgrind nginx wrk rustfmt
	$(BENCH) $(ARGS)

bench-guard: ## Check the rows that count instructions
	@scripts/install $(BUILD_NEEDS) pkg-config sqlite valgrind
	$(BENCH) guard
