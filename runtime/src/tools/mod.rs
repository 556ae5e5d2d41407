//! Safe tools built on the core.

pub(crate) mod completion;
pub(crate) mod events;
pub(crate) mod owned;
pub(crate) mod scope;
