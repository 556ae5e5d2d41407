//! Tells the crate whether a sanitizer watches this build, which `cfg` cannot do on stable.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(sanitized)");
    let flags = std::env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    if flags.contains("sanitizer=") {
        println!("cargo::rustc-cfg=sanitized");
    }
}
