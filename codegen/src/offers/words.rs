//! Reading the words of a C name, and writing those of an answer.

use heck::ToSnakeCase;

use crate::header::{Extent, Param};

/// Alternatives, each with the case in which it is right.
#[derive(Default)]
pub(crate) struct Answers(Vec<String>);

impl Answers {
    pub(crate) fn add(&mut self, fits: bool, answer: impl Into<String>) -> &mut Self {
        self.0.extend(fits.then(|| answer.into()));
        self
    }

    pub(crate) fn text(&self) -> String {
        self.0.join("; ")
    }
}

/// Whether one of the words that make up `name` is in `words`, which spaces separate.
pub(crate) fn has_word(name: &str, words: &str) -> bool {
    let name = name.to_snake_case();
    let mut own = name.split('_');
    own.any(|own| words.split(' ').any(|word| word == own))
}

/// `"a" or "b"`.
pub(crate) fn either(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted = |name: &str| format!("\"{name}\"");
    Vec::from_iter(names.into_iter().map(|name| quoted(name.as_ref()))).join(" or ")
}

pub(super) fn spell(key: &str, word: &str) -> String {
    match key {
        "as" => format!("\"{word}\""),
        _ => format!("{{ {key} = \"{word}\" }}"),
    }
}

/// The start of what is said about `param`, which is empty unless it is an array.
pub(super) fn about_array(param: &Param) -> String {
    match param.array {
        Some(Extent::Fixed(length)) => format!("`{param}` is an array of {length}: "),
        Some(Extent::Open) => format!("`{param}` is an array of no fixed length: "),
        None => String::new(),
    }
}
