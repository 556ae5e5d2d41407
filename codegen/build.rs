//! Records the platform that the generator runs on, for its calls to Cargo.

fn main() -> Result<(), std::env::VarError> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-env=BUILT_FOR={}", std::env::var("TARGET")?);
    Ok(())
}
