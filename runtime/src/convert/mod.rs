//! The functions behind the conversions that every spec can name.

pub(crate) mod arrays;
pub(crate) mod basic;
pub(crate) mod errors;
pub(crate) mod objects;
pub(crate) mod system;
