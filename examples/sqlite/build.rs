//! Generates the bindings.

fn main() -> Result<(), uv_codegen::Error> {
    uv_codegen::Generator::new("spec/sqlite.toml").build()?;
    Ok(())
}
