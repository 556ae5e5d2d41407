//! The unsafe core. Each invariant is stated on the type that keeps it.

pub(crate) mod cell;
pub(crate) mod class;
pub(crate) mod closure;
pub(crate) mod counted;
pub(crate) mod domain;
pub(crate) mod immediate;
mod lifecycle;
mod pool;
mod registry;
pub(crate) mod request;
pub(crate) mod retained;
pub(crate) mod slot;
pub(crate) mod trap;
pub(crate) mod unborn;
