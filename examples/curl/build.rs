//! Generates the bindings.

fn main() -> Result<(), uv_codegen::Error> {
    uv_codegen::Generator::new("curl.toml").build()?;
    Ok(())
}
