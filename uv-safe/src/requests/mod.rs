//! What needs no handle: files, lookups, pool work and system information.

pub mod dns;
pub mod fs;
pub mod os;
mod work;

pub use self::work::{WorkError, queue_work, queue_work_async};
