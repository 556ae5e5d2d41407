//! The hand-written parts of the handles that watch files.

pub(crate) mod event;
pub(crate) mod poll;
