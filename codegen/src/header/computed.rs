//! Integer macros that bindgen cannot work out, such as those with a cast. clang does it instead.

use std::fmt::Write;

use super::libclang::Unit;

/// The start of each helper's name.
const HELPER: &str = "uv_codegen_computed_";

/// A line for each macro, which is valid C only if that is an integer constant.
fn helpers(macros: &[&str]) -> String {
    let line = |name| format!("enum {{ {HELPER}{name} = ({name}) }};\n");
    macros.iter().map(line).collect()
}

/// `source` with a constant in place of each of `macros` that is an integer, if any is.
pub(super) fn with_constants(
    source: &str,
    macros: &[&str],
    parse: impl Fn(&str) -> Option<Unit>,
) -> Option<String> {
    if macros.is_empty() {
        return None;
    }
    let complaints = parse(&format!("{source}{}", helpers(macros)))?.complaints();
    let lines = source.lines().count() + 1..;
    let integers = lines
        .zip(macros)
        .filter(|(line, _)| complaints.iter().all(|it| it.line != Some(*line)));
    let integers = Vec::from_iter(integers.map(|(_, name)| *name));
    // One macro may use another, so none is undefined until all have their values.
    let mut source = format!("{source}{}", helpers(&integers));
    for name in &integers {
        let helper = format!("{HELPER}{name}");
        writeln!(source, "#undef {name}").ok()?;
        writeln!(source, "const __typeof__({helper} + 0) {name} = {helper};").ok()?;
    }
    (!integers.is_empty()).then_some(source)
}
