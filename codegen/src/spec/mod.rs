//! Reads a spec and the files that it includes into one tree, with source positions.

mod decode;
mod load;
mod node;
mod place;

pub(crate) use load::{load, parse};
pub(crate) use node::{Key, Node, Table, Value};
pub(crate) use place::Packages;

/// The one version of the spec format so far.
pub(crate) const FORMAT: i64 = 1;

/// A text value that starts with this is a question that `scaffold` left open.
pub(crate) const OPEN_QUESTION: &str = "?";
