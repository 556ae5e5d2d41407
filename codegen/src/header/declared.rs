//! Parameters that a spec declares. Each reaches clang as the one parameter of a helper prototype.

use std::collections::BTreeSet;
use std::rc::Rc;

use syn::{ForeignItem, Item};

use super::Header;

/// The start of each helper's name.
pub(super) const HELPER: &str = "uv_codegen_declared_";

/// Keeps nesting within what the parsers take.
const MOST_BYTES: usize = 256;

/// Slips that C lets pass: a misspelt type that becomes the name of an `int`, and an unknown tag.
const STRICTNESS: &str = "\
#pragma clang diagnostic error \"-Wimplicit-int\"
#pragma clang diagnostic error \"-Wvisibility\"
";

pub(super) fn helper(index: usize) -> String {
    format!("{HELPER}{index}")
}

/// Why `text` cannot go between the parentheses of a prototype and stay there, if it cannot.
pub(super) fn flaw(text: &str) -> Option<String> {
    if text.len() > MOST_BYTES {
        return Some(format!("it is longer than {MOST_BYTES} bytes"));
    }
    let unpaired = || Some("its brackets do not pair up".to_owned());
    let mut awaited = Vec::new();
    for c in text.chars() {
        match c {
            '(' => awaited.push(')'),
            '[' => awaited.push(']'),
            ')' | ']' if awaited.pop() != Some(c) => return unpaired(),
            ',' if awaited.is_empty() => return Some("it declares more than one".to_owned()),
            ')' | ']' | ',' | '.' | '*' | '_' | ' ' => {}
            _ if c.is_ascii_alphanumeric() => {}
            _ => return Some(format!("it holds {c:?}")),
        }
    }
    awaited.first().and_then(|_| unpaired())
}

/// Appends a line for each helper to `source`, and returns the number of the first, from 1.
pub(super) fn append(source: &mut String, texts: &BTreeSet<String>) -> usize {
    *source += STRICTNESS;
    let first = source.lines().count() + 1;
    for (index, text) in texts.iter().enumerate() {
        *source += &format!("void {}({text});\n", helper(index));
    }
    first
}

/// Moves the helpers' parameters to `header.declared`, and leaves no trace of the helpers.
pub(super) fn collect(header: &mut Header, texts: &BTreeSet<String>) {
    for (index, text) in texts.iter().enumerate() {
        let function = header.functions.remove(&helper(index));
        let param =
            function.and_then(|function| Rc::unwrap_or_clone(function).signature.params.pop());
        header
            .declared
            .extend(param.map(|param| (text.clone(), param)));
    }
    let is_helper = |item: &ForeignItem| matches!(item, ForeignItem::Fn(function) if function.sig.ident.to_string().starts_with(HELPER));
    header.raw_items.retain_mut(|item| {
        let Item::ForeignMod(block) = item else {
            return true;
        };
        block.items.retain(|item| !is_helper(item));
        !block.items.is_empty()
    });
}
