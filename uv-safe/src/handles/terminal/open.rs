//! Giving libuv a terminal's descriptor.

use crate::generated::{DescriptorKind, Handle, Tty};
use crate::handles::descriptor::duplicate_of_kind;
use crate::sys::descriptor::{give_away, number};
use crate::sys::{AsFd, OwnedFd, RawFd, terminal};
use crate::values::Result;

/// A descriptor above 2 that nothing else knows, since libuv may replace it or take it over.
pub(crate) struct Duplicate {
    given: OwnedFd,
    /// The terminal, if `given` is only its [stand-in](terminal::stand_in).
    behind: Option<OwnedFd>,
}

impl Duplicate {
    pub(crate) fn new(terminal: impl AsFd) -> Result<Self> {
        let otherwise = "the descriptor is not a terminal";
        let own = duplicate_of_kind(terminal, DescriptorKind::Tty, otherwise)?;
        let (given, behind) = match terminal::stand_in(own.as_fd())? {
            Some(stand_in) => (stand_in, Some(own)),
            None => (own, None),
        };
        Ok(Self { given, behind })
    }

    pub(crate) fn number(&self) -> RawFd {
        number(&self.given)
    }

    /// Closes the duplicate, unless the new handle has taken it over.
    pub(crate) fn settle(mut self, tty: &Tty) {
        if tty.raw_fd().is_ok_and(|taken| taken != self.number()) {
            return;
        }
        let swap = |real: OwnedFd| terminal::take_place(real.as_fd(), &mut self.given);
        let outcome = self.behind.map_or(Ok(()), swap);
        give_away(self.given);
        // Two open descriptors of our own give the system no reason to refuse.
        if outcome.is_err() {
            tty.close();
        }
    }
}
