//! What goes with [`Tty`](crate::Tty): modes, window sizes and the process's terminal settings.
//!
//! ```no_run
//! use uv_safe::prelude::*;
//! use uv_safe::terminal::TtyMode;
//! use uv_safe::{Loop, Tty};
//!
//! let mut lp = Loop::new()?;
//! let keyboard = Tty::new(&lp, std::io::stdin())?;
//! keyboard.set_mode(TtyMode::Raw)?;
//! keyboard.read_start(|keyboard, key| {
//!     println!("you pressed {key:?}");
//!     keyboard.close();
//! })?;
//! lp.run()?;
//! lp.close()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::ffi::c_int;

pub(crate) mod modes;
pub(crate) mod open;

pub use crate::generated::terminal::*;
pub use crate::generated::{TtyMode, VtermState};

/// The size of a terminal's window, in characters. A terminal that does not know says zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct WindowSize {
    /// Its width.
    pub columns: u16,
    /// Its height.
    pub rows: u16,
}

impl WindowSize {
    /// The kernel keeps each in 16 bits.
    pub(crate) fn from_c(columns: c_int, rows: c_int) -> Self {
        Self {
            columns: columns as u16,
            rows: rows as u16,
        }
    }
}
