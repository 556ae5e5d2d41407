//! The hand-written parts of the handles that watch files.

pub(crate) mod event;
mod pace;
pub(crate) mod poll;
