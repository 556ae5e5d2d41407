//! Rust names for C names.

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use proc_macro2::Span;
use syn::Ident;
use syn::ext::IdentExt;

/// Names that generated bodies use themselves.
const RESERVED: &[&str] = &[
    "args",
    "check",
    "cleanup",
    "closure",
    "complete",
    "completer",
    "drop",
    "earlier",
    "error",
    "finish",
    "future",
    "held",
    "idle",
    "made",
    "start",
    "offer",
    "offered",
    "origin",
    "outcome",
    "owner",
    "raw",
    "returned",
    "sink",
    "this",
    "request",
    "unread",
    "user_data",
];

/// The modules and imports of generated code, which no type's or module's file may be named after.
const RESERVED_FILES: &str = "constants guards requests lifecycle sys rt mod mem ptr std core error result refused location option";

/// The types, traits, variants and type parameters that generated code names without a path.
const RESERVED_TYPES: &str = "B F H T Self Self_ Vec String Box RefCell Some None Ok Err Clone Copy Default \
    Drop Fn FnMut FnOnce From Into TryInto AsRef AsMut Send Sync Sized";

/// Whether generated code needs this name of a type or module itself.
pub(crate) fn is_reserved_item(name: &Ident) -> bool {
    let file = plain(&snake(name));
    RESERVED_FILES.split(' ').any(|ours| ours == file)
        || RESERVED_TYPES.split(' ').any(|ours| name == ours)
}

/// `name` as an identifier, whatever it holds.
pub(crate) fn ident(name: &str) -> Ident {
    let mut name: String = name
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect();
    if name.starts_with(|c: char| c.is_ascii_digit()) {
        name.insert(0, '_');
    }
    match &*name {
        "" | "_" => Ident::new("unnamed", Span::call_site()),
        "self" | "Self" | "super" | "crate" => Ident::new(&format!("{name}_"), Span::call_site()),
        "gen" => Ident::new_raw(&name, Span::call_site()),
        _ => syn::parse_str(&name).unwrap_or_else(|_| Ident::new_raw(&name, Span::call_site())),
    }
}

/// The name without any `r#`.
pub(crate) fn plain(name: &Ident) -> String {
    name.unraw().to_string()
}

/// A variable for a C parameter.
pub(crate) fn local(name: &str) -> Ident {
    let name = name.to_snake_case();
    if RESERVED.contains(&&*name) {
        ident(&format!("{name}_"))
    } else {
        ident(&name)
    }
}

/// Whether generated bodies have a variable of this name.
pub(crate) fn is_local(name: &Ident) -> bool {
    RESERVED.contains(&&*plain(name))
}

pub(crate) fn snake(name: &Ident) -> Ident {
    ident(&plain(name).to_snake_case())
}

pub(crate) fn shouty(name: &str) -> Ident {
    ident(&name.to_shouty_snake_case())
}

pub(crate) fn camel(name: &str) -> Ident {
    ident(&name.to_upper_camel_case())
}

/// `name` between a prefix and a suffix.
pub(crate) fn affixed(prefix: &str, name: &Ident, suffix: &str) -> Ident {
    ident(&format!(
        "{prefix}{}{suffix}",
        plain(name).trim_end_matches('_')
    ))
}
