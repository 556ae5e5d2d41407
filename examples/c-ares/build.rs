//! Generates the bindings.

fn main() -> Result<(), uv_codegen::Error> {
    uv_codegen::Generator::new("ares.toml").build()?;
    Ok(())
}
