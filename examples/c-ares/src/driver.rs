//! Has a loop wait for what a channel is waiting for.

use std::cell::RefCell;
use std::collections::HashMap;
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::rc::{Rc, Weak};
use std::time::Duration;

use uv_safe::prelude::*;
use uv_safe::{Owned, Poll, PollEvents, Timer};

use crate::generated::Channel;

const NO_SOCKET: RawFd = -1;

pub(crate) struct Driver {
    channel: Channel,
    deadline: Owned<Timer>,
    sockets: RefCell<HashMap<RawFd, Owned<Poll>>>,
}

/// Brings the handles up to date after a call, even one whose callback panicked.
struct Refresh<'a>(&'a Rc<Driver>);

impl Drop for Refresh<'_> {
    fn drop(&mut self) {
        if self.0.refresh().is_err() {
            // Nothing would ever wake the queries, so they fail now.
            drop(Owned::new(self.0.channel.clone()));
        }
    }
}

impl Driver {
    pub(crate) fn new(channel: Channel, deadline: Timer) -> crate::Result<Rc<Self>> {
        let driver = Rc::new(Self {
            channel,
            deadline: deadline.into(),
            sockets: RefCell::default(),
        });
        let weak = Rc::downgrade(&driver);
        driver.channel.on_socket(move |_, socket| {
            let watched = weak
                .upgrade()
                .is_some_and(|driver| driver.add(socket).is_ok());
            if watched { 0 } else { -1 }
        })?;
        Ok(driver)
    }

    /// Makes a call that may change what the channel is waiting for.
    pub(crate) fn drive<R>(self: &Rc<Self>, call: impl FnOnce(&Channel) -> R) -> R {
        let _refresh = Refresh(self);
        call(&self.channel)
    }

    /// Makes the handle of a new socket, in place of that of a closed one with the same number.
    fn add(&self, socket: BorrowedFd<'_>) -> uv_safe::Result<()> {
        let poll = Poll::new(self.deadline.event_loop(), socket)?;
        self.sockets
            .borrow_mut()
            .insert(socket.as_raw_fd(), poll.into());
        Ok(())
    }

    fn refresh(self: &Rc<Self>) -> uv_safe::Result<()> {
        let (Ok((bits, listed)), Ok((has_deadline, wait))) =
            (self.channel.sockets(), self.channel.timeout())
        else {
            // The channel is closed, or in an outer call, which ends with a refresh of its own.
            return Ok(());
        };
        let mut sockets = self.sockets.borrow_mut();
        sockets.retain(|&socket, _| !listed.interest(bits, socket).is_empty());
        for (&socket, poll) in &*sockets {
            let driver = Rc::downgrade(self);
            poll.start(listed.interest(bits, socket), move |_, ready| {
                // c-ares learns of an error by trying the socket.
                let ready = ready.unwrap_or(PollEvents::all());
                let pick = |event| {
                    if ready.contains(event) {
                        socket
                    } else {
                        NO_SOCKET
                    }
                };
                process(
                    &driver,
                    pick(PollEvents::READABLE),
                    pick(PollEvents::WRITABLE),
                );
            })?;
        }
        if !has_deadline {
            return self.deadline.stop();
        }
        let driver = Rc::downgrade(self);
        self.deadline.start(wait, Duration::ZERO, move |_| {
            process(&driver, NO_SOCKET, NO_SOCKET);
        })
    }
}

fn process(driver: &Weak<Driver>, readable: RawFd, writable: RawFd) {
    if let Some(driver) = driver.upgrade() {
        // If the channel refuses, it is closed or is in a call already.
        let _ = driver.drive(|channel| channel.process(readable, writable));
    }
}
