//! Linux's way to do what each Unix does differently. Only `unix/` calls it.

pub(super) mod beneath;
pub(super) mod descriptor;
pub(super) mod error_queue;
pub(super) mod fs;
pub(super) mod net;
pub(super) mod process;
pub(super) mod terminal;
