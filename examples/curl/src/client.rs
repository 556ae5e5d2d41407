//! A multi handle that a loop drives, and transfers as futures.

use std::cell::RefCell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::rc::{Rc, Weak};
use std::time::Duration;
use std::{fmt, io};

use futures_channel::oneshot;
use uv_safe::prelude::*;
use uv_safe::{LoopRef, Owned, Poll, PollEvents, Timer};

use crate::{Easy, Error, Flow, Interest, Multi, Ready, Socket};

/// Why a transfer of a [`Client`] failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TransferError {
    /// libcurl failed it, or the binding refused a call.
    Curl(Error),
    /// The loop could not wait for it.
    Loop(uv_safe::Error),
}

type Result<T> = std::result::Result<T, TransferError>;

/// What [`Client::fetch`] received.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Response {
    /// The status code.
    pub status: u16,
    /// The whole body.
    pub body: Vec<u8>,
}

/// Runs many transfers at once on a loop, which it keeps running only while there are any.
///
/// Its clones share their connections. Drop the last before the loop is closed.
#[derive(Clone)]
pub struct Client(Rc<Driver>);

struct Driver {
    multi: Owned<Multi>,
    deadline: Owned<Timer>,
    /// Ends transfers in a turn of its own, which comes even if a callback has panicked.
    chores: Owned<Timer>,
    sockets: RefCell<HashMap<RawFd, Owned<Poll>>>,
    /// Who waits for each handle, by its address.
    waiting: RefCell<HashMap<usize, oneshot::Sender<Result<()>>>>,
    /// Handles that could not be removed when their futures were dropped.
    abandoned: RefCell<Vec<Easy>>,
}

/// Has a handle in the multi until this is dropped.
struct Transfer<'a> {
    driver: &'a Rc<Driver>,
    easy: &'a Easy,
    address: usize,
}

impl Client {
    /// A client with no transfers.
    pub fn new(lp: &LoopRef) -> Result<Self> {
        let driver = Rc::new(Driver {
            multi: Multi::new()?.into(),
            deadline: Timer::new(lp)?.into(),
            chores: Timer::new(lp)?.into(),
            sockets: RefCell::default(),
            waiting: RefCell::default(),
            abandoned: RefCell::default(),
        });
        let weak = Rc::downgrade(&driver);
        driver.multi.on_socket(move |_, socket| {
            with(&weak, |driver| match socket {
                Socket::Watch(socket, interest) => driver.watch(socket, interest),
                Socket::Forget(number) => {
                    driver.sockets.borrow_mut().remove(&number);
                    Ok(())
                }
            });
        })?;
        let weak = Rc::downgrade(&driver);
        driver
            .multi
            .on_timer(move |_, delay| with(&weak, |driver| driver.wake_after(delay)))?;
        Ok(Self(driver))
    }

    /// Opens at most this many connections, for which further transfers wait. Zero is no limit.
    pub fn set_max_connections(&self, most: u16) -> Result<()> {
        Ok(self.0.multi.set_max_connections(most)?)
    }

    /// Runs the handle's transfer. Dropping the future cancels that.
    ///
    /// A panic in one of the handle's callbacks resumes from the loop's `run`.
    pub async fn perform(&self, easy: &Easy) -> Result<()> {
        Transfer::new(&self.0, easy)?.run().await
    }

    /// [`perform`](Self::perform), with a write callback that collects the body.
    pub async fn fetch(&self, easy: &Easy) -> Result<Response> {
        // A handle that is in another transfer is refused before it loses its callback.
        let transfer = Transfer::new(&self.0, easy)?;
        let body = Rc::new(RefCell::new(Vec::new()));
        let collected = Rc::clone(&body);
        easy.on_write(move |_, bytes| {
            collected.borrow_mut().extend_from_slice(bytes);
            Flow::Bytes(bytes.len())
        })?;
        transfer.run().await?;
        Ok(Response {
            status: easy.status()?,
            body: body.take(),
        })
    }
}

impl<'a> Transfer<'a> {
    fn new(driver: &'a Rc<Driver>, easy: &'a Easy) -> Result<Self> {
        let address = easy.address()?;
        driver.multi.add(easy)?;
        Ok(Self {
            driver,
            easy,
            address,
        })
    }

    async fn run(self) -> Result<()> {
        let (sender, receiver) = oneshot::channel();
        self.driver
            .waiting
            .borrow_mut()
            .insert(self.address, sender);
        // libcurl has asked for this already, but a failure then had nobody to go to.
        self.driver.wake_after(Some(Duration::ZERO))?;
        receiver
            .await
            .expect("only the transfer drops its sender unused")
    }
}

impl Drop for Transfer<'_> {
    fn drop(&mut self) {
        let driver = self.driver;
        driver.waiting.borrow_mut().remove(&self.address);
        // Removing calls back, which might panic again, and is refused inside a callback.
        if std::thread::panicking() || driver.multi.remove(self.easy).is_err() {
            driver.abandoned.borrow_mut().push(self.easy.clone());
            with(&Rc::downgrade(driver), Driver::do_chores_soon);
        }
    }
}

/// Takes a step unless the client is gone. After a failure nothing might wake the transfers, so
/// they all fail.
fn with(driver: &Weak<Driver>, step: impl FnOnce(&Rc<Driver>) -> Result<()>) {
    if let Some(driver) = driver.upgrade()
        && let Err(error) = step(&driver)
    {
        for (_, sender) in driver.waiting.take() {
            let _ = sender.send(Err(error.clone()));
        }
    }
}

impl Driver {
    fn watch(self: &Rc<Self>, socket: BorrowedFd<'_>, interest: Interest) -> Result<()> {
        let (number, weak) = (socket.as_raw_fd(), Rc::downgrade(self));
        let mut sockets = self.sockets.borrow_mut();
        let poll = match sockets.entry(number) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Poll::new(self.deadline.event_loop(), socket)?.into()),
        };
        let events = match interest {
            Interest::Read => PollEvents::READABLE,
            Interest::Write => PollEvents::WRITABLE,
            Interest::Both => PollEvents::READABLE | PollEvents::WRITABLE,
            Interest::Nothing | Interest::Forget => return Ok(poll.stop()?),
        };
        Ok(poll.start(events, move |_, events| {
            // libcurl learns which error it was by trying the socket.
            let ready = events.map_or(Ready::all(), |events| {
                let mut ready = Ready::empty();
                ready.set(Ready::READ, events.contains(PollEvents::READABLE));
                ready.set(Ready::WRITE, events.contains(PollEvents::WRITABLE));
                ready
            });
            with(&weak, |driver| {
                driver.act(|multi| multi.socket_ready(number, ready))
            });
        })?)
    }

    fn wake_after(self: &Rc<Self>, delay: Option<Duration>) -> Result<()> {
        let (Some(delay), weak) = (delay, Rc::downgrade(self)) else {
            return Ok(self.deadline.stop()?);
        };
        Ok(self.deadline.start(delay, Duration::ZERO, move |_| {
            with(&weak, |driver| driver.act(Multi::time_is_up));
        })?)
    }

    /// Makes a call in which transfers may end.
    fn act(self: &Rc<Self>, call: impl FnOnce(&Multi) -> crate::Result<usize>) -> Result<()> {
        self.do_chores_soon()?;
        call(&self.multi)?;
        Ok(())
    }

    fn do_chores_soon(self: &Rc<Self>) -> Result<()> {
        let weak = Rc::downgrade(self);
        let chores = move |_: &Timer| with(&weak, Self::do_chores);
        Ok(self.chores.start(Duration::ZERO, Duration::ZERO, chores)?)
    }

    fn do_chores(self: &Rc<Self>) -> Result<()> {
        while let Some(finished) = self.multi.next_finished()? {
            let sender = self.waiting.borrow_mut().remove(&finished.address);
            if let Some(sender) = sender {
                let _ = sender.send(finished.outcome.map_err(Into::into));
            }
        }
        let next = || self.abandoned.borrow_mut().pop();
        while let Some(easy) = next() {
            self.do_chores_soon()?;
            self.multi.remove(&easy)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Client").field(&*self.0.multi).finish()
    }
}

impl From<Error> for TransferError {
    fn from(error: Error) -> Self {
        Self::Curl(error)
    }
}

impl From<uv_safe::Error> for TransferError {
    fn from(error: uv_safe::Error) -> Self {
        Self::Loop(error)
    }
}

impl From<TransferError> for io::Error {
    fn from(error: TransferError) -> Self {
        Self::other(error)
    }
}

impl fmt::Display for TransferError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Curl(error) => error.fmt(f),
            Self::Loop(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for TransferError {}
