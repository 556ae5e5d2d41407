//! The unsafe core. Each invariant is stated on the type that keeps it.
//!
//! A module imports only those in the groups above its own.

// What knows no cell.
pub(crate) mod counted;
mod identity;
mod pool;
mod registry;
mod stack;
pub(crate) mod trap;
pub(crate) mod watch;

pub(crate) mod domain;

pub(crate) mod cell;

// Views of one cell.
mod state;
pub(crate) mod stored;
pub(crate) mod weak;
pub(crate) mod wrapper;

pub(crate) mod slot;
mod ties;

// When things may end.
pub(crate) mod safe_point;

pub(crate) mod loops;

mod callback;
pub(crate) mod restrictions;

pub(crate) mod closure;
pub(crate) mod holds;
mod lifecycle;
pub(crate) mod token;

pub(crate) mod class;
pub(crate) mod loan;
pub(crate) mod request;

// What a wrapper is made of.
pub(crate) mod offer;
pub(crate) mod unborn;
