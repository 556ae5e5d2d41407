#[test]
fn found() {
    use uv_codegen_runtime::sequences::*;
    scenario(|| {
        if let Ok(value_0) = Carton::new() { adopt(&value_0); }
        let _ = Carton::on(&get::<Carton>(0), 0, { let held = held(&[0], || {}); move |_| { let _ = &held; } });
        let _ = Carton::off(&get::<Carton>(0), 0);
        let _ = Carton::shake(&get::<Carton>(0));
    });
}
