//! Files and directories.
//!
//! Each operation has three forms. The first two run on libuv's thread pool.
//!
//! | form | result |
//! |---|---|
//! | `metadata(&lp, path, callback)` | goes to the callback |
//! | `metadata_async(&lp, path)` | is a future |
//! | `metadata_blocking(path)` | is returned; no loop is needed |
//!
//! A request keeps its [`File`] open and owns its buffer, which comes back with the result.
//! Requests have no order among themselves, and a relative path is resolved when its request runs.
//! Cancelling works until a thread has picked the request up; its result is then `ECANCELED`.
//!
//! ```
//! use uv_safe::{Loop, fs};
//!
//! let mut lp = Loop::new()?;
//! let file = fs::open_blocking("/dev/zero", fs::OpenOptions::new().read(true))?;
//! fs::read(&lp, &file, vec![1; 16], None, |count, buffer| {
//!     assert_eq!(buffer[..count.unwrap()], [0; 16]);
//! })?;
//! lp.run()?;
//! lp.close()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod args;
pub(crate) mod buffers;
mod cached;
mod change;
mod copy;
mod dir;
pub(crate) mod failure;
pub(crate) mod file;
mod metadata;
mod options;
pub(crate) mod results;
mod root;
mod send;
mod times;
mod whole;

pub use self::args::Access;
pub use self::cached::try_read_at;
pub use self::change::{Change, MetadataChange};
pub use self::copy::{copy, copy_async, copy_blocking};
pub use self::dir::{Dir, DirEntry};
pub use self::file::File;
pub use self::metadata::{FileSystemStats, Metadata};
pub use self::options::OpenOptions;
pub use self::root::{Names, Root};
pub use self::send::{send_file, send_file_async, send_file_blocking};
pub use self::times::*;
pub use self::whole::*;
pub use crate::generated::fs::*;
pub use crate::generated::{CopyFlags, FileType};
