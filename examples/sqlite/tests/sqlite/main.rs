//! The binding, on databases that each test makes.

#![forbid(unsafe_code)]

mod blobs_and_backups;
mod functions;
mod hooks;
mod inside_callbacks;
mod readme;
mod statements;
mod support;
