//! Binds the debouncer and the tests' C fixtures, through nothing but the generator's public API.

use std::error::Error;
use std::path::{Path, PathBuf};

use uv_codegen::Generator;

const FIXTURES: [&str; 13] = [
    "crew", "dock", "gadget", "hub", "ledger", "list", "mapper", "rack", "store", "tree", "vault",
    "wire", "yard",
];

fn main() -> Result<(), Box<dyn Error>> {
    let libuv_headers = debouncer()?;
    // The rest is for tests, and uses Unix's headers.
    if std::env::var_os("CARGO_CFG_UNIX").is_none() {
        return Ok(());
    }
    host(&libuv_headers)?;
    fixtures()?;
    liar()
}

/// All that a crate needs for a handle type of its own.
fn debouncer() -> Result<Vec<PathBuf>, Box<dyn Error>> {
    let built = Generator::new("examples/debouncer/debouncer.toml").build()?;
    println!("cargo::rerun-if-changed=examples/debouncer/debouncer.c");
    cc::Build::new()
        .includes(built.include_dirs())
        .file("examples/debouncer/debouncer.c")
        .try_compile("debouncer")?;
    Ok(built.include_dirs().to_vec())
}

/// The C program whose loop the adoption tests borrow. They link it themselves.
fn host(libuv_headers: &[PathBuf]) -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=tests/adoption/host.c");
    cc::Build::new()
        .includes(libuv_headers)
        .file("tests/adoption/host.c")
        .cargo_metadata(false)
        .try_compile("host")?;
    Ok(())
}

/// Binds each fixture twice: with count operations cancelled, and without.
fn fixtures() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let mut library = cc::Build::new();
    for name in FIXTURES {
        let stem = Path::new("tests/fixtures").join(name);
        for (mode, cancel) in [("cancelled", true), ("uncancelled", false)] {
            Generator::new(stem.with_extension("toml"))
                .cancel(cancel)
                .output(out.join(mode).join(name).with_extension("rs"))
                .build()?;
        }
        let source = stem.with_extension("c");
        println!("cargo::rerun-if-changed={}", source.display());
        library.file(source);
    }
    // The specs link it, so only the tests that use it do.
    library.cargo_metadata(false).try_compile("fixtures")?;
    println!("cargo::rustc-link-search=native={}", out.display());
    Ok(())
}

/// The library that breaks its promises on demand.
fn liar() -> Result<(), Box<dyn Error>> {
    Generator::new("tests/facts/liar.toml").build()?;
    println!("cargo::rerun-if-changed=tests/facts/liar.c");
    cc::Build::new()
        .file("tests/facts/liar.c")
        .cargo_metadata(false)
        .try_compile("liar")?;
    Ok(())
}
