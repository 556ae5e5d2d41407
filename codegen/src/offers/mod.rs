//! The words of a spec that fit a C type. Drafts ask with them, and errors hint with them.
//!
//! Names are taken as clues here, since nothing is decided: the spec's author chooses.

mod arguments;
mod lengths;
mod tables;
mod user_data;
mod values;
mod words;

pub(crate) use arguments::is_descriptor;
pub(crate) use lengths::{Length, is_argc};
pub(crate) use tables::{Offers, Table, tag_of};
pub(crate) use values::Reader;
pub(crate) use words::{Answers, either, has_word};
