//! A spec resolved against its header and checked: what is true of the library.

mod callback;
mod census;
mod function;
mod ids;
mod library;
mod lifecycle;
pub(crate) mod names;
mod resolve;
mod values;

pub(crate) use callback::*;
pub(crate) use function::*;
pub(crate) use ids::*;
pub(crate) use library::*;
pub(crate) use lifecycle::{Sample, Trial};
pub(crate) use resolve::resolve;
pub(crate) use values::*;
