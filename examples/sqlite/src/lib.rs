#![doc = include_str!("../README.md")]
#![deny(unsafe_code)]

mod connection;
mod error;
mod functions;
#[allow(unsafe_code)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/sqlite.rs"));
}
mod params;
mod rows;
#[cfg(test)]
mod specimens;
mod types;

pub use connection::Transaction;
pub use error::{Error, Result};
pub use functions::{Aggregate, Context, WindowAggregate};
pub use generated::*;
pub use params::Params;
pub use rows::{Row, RowIndex, Rows};
pub use types::{FromSql, ToSql, Value, ValueRef};
pub use uv_codegen_runtime::{Object, Refusal};

#[cfg(doctest)]
#[doc = include_str!("../tests/rejected.md")]
mod rejected {}
