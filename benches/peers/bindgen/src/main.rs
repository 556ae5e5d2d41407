//! Writes raw bindings for libuv's own items, formatted as bindgen does by default.

use std::{env, error::Error};

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = env::args().skip(1).collect();
    let [include, output] = args.as_slice() else {
        return Err("usage: bindgen-alone INCLUDE_DIR OUTPUT_FILE".into());
    };
    bindgen::builder()
        .header(format!("{include}/uv.h"))
        .clang_arg(format!("-I{include}"))
        .allowlist_item("(uv|UV)_.+")
        .generate()?
        .write_to_file(output)?;
    Ok(())
}
