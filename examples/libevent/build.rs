//! Generates the bindings.

fn main() -> Result<(), uv_codegen::Error> {
    uv_codegen::Generator::new("event.toml").build()?;
    Ok(())
}
