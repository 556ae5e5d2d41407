//! One client: reads its requests, and answers them one at a time.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use uv_safe::prelude::*;
use uv_safe::{CancelToken, Error, ErrorCode, Result, Tcp, queue_work};

use crate::answer;
use crate::request::{self, Manner, Refusal, Request};
use crate::response::{Response, Status};
use crate::server::Server;
use crate::transfer::{Wait, zero_if_blocked};

/// How many writes a client that pipelines gets before the others have their turn.
const WRITES_PER_TURN: u32 = 16;
const LINGER: Duration = Duration::from_secs(2);
/// How often in one idle timeout a full socket is tried for room.
const PROBES: u32 = 8;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Receiving,
    Answering,
    /// The last response is out. Closing with input unread would reset the connection and could
    /// destroy that response, so input is discarded until the client closes too.
    Lingering,
    Closed,
}

pub(crate) struct Connection {
    tcp: Tcp,
    server: Rc<Server>,
    state: Cell<State>,
    deadline: Cell<Instant>,
    /// Received and not yet answered: an unfinished head, or pipelined requests.
    input: RefCell<Vec<u8>>,
    reading: Cell<bool>,
    work: Cell<Option<CancelToken>>,
    /// The write that waits for room in the socket, and when to stop waiting and try it.
    write: Cell<Option<CancelToken>>,
    next_probe: Cell<Option<Instant>>,
}

impl Connection {
    pub(crate) fn new(tcp: Tcp, server: Rc<Server>) -> Rc<Self> {
        Rc::new(Self {
            tcp,
            state: Cell::new(State::Receiving),
            deadline: Cell::new(Instant::now() + server.settings.idle_timeout),
            server,
            input: RefCell::default(),
            reading: Cell::new(false),
            work: Cell::new(None),
            write: Cell::new(None),
            next_probe: Cell::new(None),
        })
    }

    pub(crate) fn start(self: &Rc<Self>) {
        self.attempt(|| {
            self.tcp.set_nodelay(true)?;
            self.read()
        });
    }

    /// Closes now if no response is under way. Otherwise that response will be the last.
    pub(crate) fn wind_down(self: &Rc<Self>) {
        if self.state.get() == State::Receiving {
            self.close();
        }
    }

    pub(crate) fn is_overdue(&self, now: Instant) -> bool {
        self.next_probe.get().unwrap_or(self.deadline.get()) <= now
    }

    pub(crate) fn time_out(self: &Rc<Self>) {
        if let Some(write) = self.write.take() {
            write.cancel();
            return;
        }
        if self.state.get() != State::Receiving || self.input.take().is_empty() {
            return self.abort();
        }
        let response = answer::refusal(&Refusal {
            status: Status::TIMEOUT,
            why: "The request did not arrive in time.",
            manner: Manner::default(),
        });
        self.resume(Ok(response));
    }

    pub(crate) fn abort(self: &Rc<Self>) {
        if self.state.get() == State::Answering {
            // A reset also frees what the kernel still holds for a client that has stalled.
            let _ = self.tcp.close_reset();
        }
        self.close();
    }

    fn close(&self) {
        self.state.set(State::Closed);
        self.tcp.close();
        self.server.forget(&self.tcp);
        if let Some(work) = self.work.take() {
            work.cancel();
        }
    }

    /// Any failure ends this connection and no other.
    fn attempt(&self, step: impl FnOnce() -> Result<()>) {
        if self.state.get() != State::Closed && step().is_err() {
            self.close();
        }
    }

    fn enter(&self, state: State) {
        let patience = match state {
            State::Lingering => LINGER,
            _ => self.server.settings.idle_timeout,
        };
        self.state.set(state);
        self.deadline.set(Instant::now() + patience);
    }

    fn read(self: &Rc<Self>) -> Result<()> {
        if !self.reading.replace(true) {
            let this = Rc::clone(self);
            self.tcp
                .read_start(move |_, read| this.attempt(|| this.received(read?)))?;
        }
        Ok(())
    }

    fn received(self: &Rc<Self>, bytes: Option<&[u8]>) -> Result<()> {
        match (self.state.get(), bytes) {
            (State::Answering, _) => {
                // Reading stops only now, since few clients send while they are being answered.
                // If this is the end of the stream, it is reported again when reading resumes.
                self.input.borrow_mut().extend(bytes.unwrap_or_default());
                self.reading.set(false);
                self.tcp.read_stop()?;
            }
            (State::Receiving, Some(bytes)) => {
                let mut input = self.input.take();
                if input.is_empty() {
                    self.enter(State::Receiving);
                    return self.serve(bytes);
                }
                input.extend(bytes);
                self.serve(&input)?;
            }
            (_, Some(_)) => {}
            (_, None) => self.close(),
        }
        Ok(())
    }

    /// Answers requests until one has to wait, and keeps the rest of the input for later.
    fn serve(self: &Rc<Self>, mut input: &[u8]) -> Result<()> {
        let mut allowance = WRITES_PER_TURN;
        while self.state.get() == State::Receiving && !input.is_empty() {
            match request::take(&mut input) {
                None => break,
                Some(Err(refusal)) => self.send(answer::refusal(&refusal), &mut allowance)?,
                Some(Ok(request)) => match self.server.try_find(&request.target) {
                    Some(found) => self.send(answer::request(&request, found), &mut allowance)?,
                    None => self.find_on_pool(request)?,
                },
            }
        }
        self.input.replace(input.to_vec());
        match self.state.get() {
            State::Receiving => self.read(),
            _ => Ok(()),
        }
    }

    fn find_on_pool(self: &Rc<Self>, request: Request) -> Result<()> {
        let settings = Arc::clone(&self.server.settings);
        self.on_pool(move || {
            Ok(answer::request(
                &request,
                settings.site.find(&request.target),
            ))
        })
    }

    fn on_pool(
        self: &Rc<Self>,
        work: impl FnOnce() -> Result<Response> + Send + 'static,
    ) -> Result<()> {
        self.enter(State::Answering);
        let this = Rc::clone(self);
        let token = queue_work(self.tcp.event_loop(), work, move |result| {
            this.work.take();
            this.resume(result.unwrap_or_else(|error| Err(error.into())));
        })?;
        self.work.set(Some(token));
        Ok(())
    }

    fn send(self: &Rc<Self>, mut response: Response, allowance: &mut u32) -> Result<()> {
        match response.advance(&self.tcp, allowance)? {
            Wait::Disk => self.on_pool(move || response.read_from_disk().map(|()| response))?,
            Wait::Socket => {
                self.enter(State::Answering);
                self.wait_for_room(response)?;
            }
            Wait::Nothing if response.keep_alive && !self.server.is_stopping() => {
                self.enter(State::Receiving);
            }
            Wait::Nothing => {
                self.enter(State::Lingering);
                self.tcp.shutdown(|_, _| {})?;
                self.read()?;
            }
        }
        Ok(())
    }

    fn wait_for_room(self: &Rc<Self>, mut response: Response) -> Result<()> {
        let (this, bytes) = (Rc::clone(self), mem::take(&mut response.bytes));
        let write = self.tcp.write(bytes, move |_, status, bytes| {
            this.write.take();
            this.next_probe.take();
            match status {
                Err(error) if error.code() == ErrorCode::ECANCELED => {
                    response.bytes = bytes;
                    this.attempt(|| this.probe(response, &error));
                }
                status => this.resume(status.map(|()| response)),
            }
        })?;
        self.write.set(Some(write));
        let next_probe = Instant::now() + self.server.settings.idle_timeout / PROBES;
        (self.next_probe).set(Some(next_probe.min(self.deadline.get())));
        Ok(())
    }

    /// Tells a slow client from a stalled one. Linux says that a full socket has room only once a
    /// third of its buffer has drained, which can take minutes, but it accepts a write much sooner.
    fn probe(self: &Rc<Self>, mut response: Response, cancelled: &Error) -> Result<()> {
        let mut written = cancelled.bytes_written();
        written += zero_if_blocked(self.tcp.try_write(&response.bytes[written..]))?;
        response.bytes.drain(..written);
        if written > 0 {
            self.resume(Ok(response));
        } else if Instant::now() < self.deadline.get() {
            self.wait_for_room(response)?;
        } else {
            self.abort();
        }
        Ok(())
    }

    /// Goes on with a response that had to wait, and then with the requests behind it.
    fn resume(self: &Rc<Self>, response: Result<Response>) {
        self.attempt(|| {
            self.send(response?, &mut { WRITES_PER_TURN })?;
            match self.state.get() {
                State::Receiving => self.serve(&self.input.take()),
                _ => Ok(()),
            }
        });
    }
}
