//! Giving libuv a terminal's descriptor.

use crate::generated::{DescriptorKind, Handle, Tty};
use crate::handles::descriptor::{self, duplicate_of_kind, restore_mode};
use crate::sys::descriptor::{give_away, number};
use crate::sys::{self, AsFd, RawFd, sharing, terminal};
use crate::values::Result;

/// A descriptor above 2 that nothing else knows, since libuv may replace it or take it over.
pub(crate) struct Duplicate {
    given: sys::descriptor::Duplicate,
    /// The terminal, if `given` is only its [stand-in](terminal::stand_in).
    behind: Option<sys::descriptor::Duplicate>,
    /// Whether it was blocking, if others share its mode.
    was_blocking: Option<bool>,
}

impl Duplicate {
    pub(crate) fn new(terminal: impl AsFd) -> Result<Self> {
        let otherwise = "the descriptor is not a terminal";
        let own = duplicate_of_kind(terminal, DescriptorKind::Tty, otherwise)?;
        let (own, was_blocking) = match sharing::reopen(own.as_fd(), false) {
            Some(private) => (private, None),
            None => {
                let was_blocking = sharing::is_blocking(own.as_fd());
                (own, Some(was_blocking))
            }
        };
        let (given, behind) = match terminal::stand_in(own.as_fd())? {
            Some(stand_in) => (stand_in, Some(own)),
            None => (own, None),
        };
        Ok(Self {
            given,
            behind,
            was_blocking,
        })
    }

    pub(crate) fn number(&self) -> RawFd {
        number(&self.given)
    }

    /// Closes the duplicate, unless the new handle has taken it over.
    pub(crate) fn settle(mut self, tty: &Tty) {
        // SAFETY: only the descriptor's number is used.
        if unsafe { descriptor::of(tty) }.is_ok_and(|taken| number(&taken) != self.number()) {
            return;
        }
        let swap =
            |real: sys::descriptor::Duplicate| terminal::take_place(real.as_fd(), &mut self.given);
        let outcome = self.behind.map_or(Ok(()), swap);
        let is_changed = !sharing::is_blocking(self.given.as_fd());
        if let Some(was_blocking) = self.was_blocking.filter(|_| is_changed) {
            sharing::hold(self.given.as_fd(), was_blocking);
        }
        give_away(self.given);
        // Two open descriptors of our own give the system no reason to refuse.
        if outcome.is_err() {
            tty.close();
        }
    }
}

/// Leaves the terminal as it was found.
pub(crate) fn closing(tty: &Tty) {
    super::modes::restore(tty);
    restore_mode(tty);
}
