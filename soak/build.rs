//! Derives the tester's operations from libuv's spec.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    for input in ["../uv-safe/spec", "libuv.toml"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let out = PathBuf::from(std::env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let derived = uv_codegen::Generator::new("libuv.toml").operations()?;
    Ok(std::fs::write(out.join("derived.rs"), derived)?)
}
