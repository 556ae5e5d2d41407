//! What a draft asks about a function that ends in `...`. Some fixed parameter tells C what follows,
//! so safe code must never choose that one freely.

use super::ask;
use crate::header::{CFunction, Param};

const FORMAT: &str = r#""format" if it is a printf format that C reads only during the call; the text is then passed as ("%s", text)"#;

const SELECTOR: &str =
    "{ value = ... } or an [enum] if it selects what follows, with one table for each option";

const WHAT_FOLLOWS: &str = r#"a list of what follows: constants, or C declarations such as "long value", which then take an `arg.` fact like any parameter"#;

const RULE: &str = "\
# The parameter that selects what follows must be `{ value = ... }` or an [enum].
# Write one table for each option, with its heading in [[double brackets]] and its own `name`.
# A callback whose user data is another option names that: `arg.NAME.data = [\"FUNCTION\", \"OPTION\"]`.
";

/// The parameter that seems to tell C what follows.
#[derive(Clone, Copy)]
enum Selector {
    /// A printf format, by its attribute.
    Printf(usize),
    /// Text that comes last, and so may be one.
    Text(usize),
    /// A number, or a format of another style.
    Other(usize),
}

fn selector(function: &CFunction) -> Option<Selector> {
    let params = &function.signature.params;
    let is_text = |param: &Param| param.ty.is_char_pointer();
    match function.format {
        _ if !function.signature.variadic => None,
        Some(format) if format.is_printf => Some(Selector::Printf(format.index)),
        Some(format) => Some(Selector::Other(format.index)),
        None if params.last().is_some_and(is_text) => Some(Selector::Text(params.len() - 1)),
        None => params
            .iter()
            .rposition(|param| param.ty.is_integer())
            .map(Selector::Other),
    }
}

/// The question about the parameter at `index`, if that seems to tell C what follows.
pub(super) fn argument(function: &CFunction, index: usize) -> Option<String> {
    match selector(function)? {
        Selector::Printf(at) if at == index => Some(FORMAT.to_owned()),
        Selector::Text(at) if at == index => Some(format!("{FORMAT}; {SELECTOR}")),
        Selector::Other(at) if at == index && function.format.is_some() => {
            Some(SELECTOR.to_owned())
        }
        Selector::Other(at) if at == index => Some(format!("{SELECTOR}; if not, delete this line")),
        _ => None,
    }
}

/// The lines about what follows the fixed parameters.
pub(super) fn rest(function: &CFunction) -> String {
    match selector(function) {
        _ if !function.signature.variadic => String::new(),
        Some(Selector::Printf(_)) => String::new(),
        Some(Selector::Text(_)) => ask(
            "variadic",
            &format!(r#"after a "format", delete this line; otherwise {WHAT_FOLLOWS}"#),
        ),
        _ => RULE.to_owned() + &ask("variadic", WHAT_FOLLOWS),
    }
}
