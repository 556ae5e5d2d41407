//! Running a child to its end.

use std::cell::{Cell, RefCell};
use std::io;
use std::process::{ExitStatus, Output};
use std::rc::Rc;

use uv_codegen_runtime::v1::{self as rt, Wrapper};
use uv_codegen_runtime::{Completion, Owned};

use super::{Command, Stdio, spawn};
use crate::generated::{Handle, LoopRef, Pipe, Process, Stream};
use crate::values::context::or_drop;
use crate::values::{Error, ErrorCode, Result};

impl Command {
    /// Runs the child, and calls `callback` with how it ended. There is no handle to close.
    ///
    /// If the loop is closed first, `callback` gets `ECANCELED` and the child runs on.
    #[track_caller]
    pub fn status(
        &self,
        event_loop: &LoopRef,
        callback: impl FnOnce(Result<ExitStatus>) + 'static,
    ) -> Result<()> {
        let spawned = spawn::spawn(self, event_loop, &Stdio::STANDARD);
        let (process, callback) = or_drop(spawned, callback)?;
        let status = |output: Result<Output>| callback(output.map(|it| it.status));
        Gathering::start(&process, [None, None], Box::new(status));
        Ok(())
    }

    /// [`status`](Self::status) as a future. The child starts at once, and runs on if that is dropped.
    #[track_caller]
    pub fn status_async(&self, event_loop: &LoopRef) -> Completion<Result<ExitStatus>> {
        let (future, completer) = rt::completion();
        let outcome = self.status(event_loop, |status| completer.complete(status));
        rt::submitted(future, outcome.map(|()| None).map_err(Err))
    }

    /// [`status`](Self::status) with all that the child wrote, once it has ended and every process
    /// has closed its output.
    ///
    /// Standard output and error are gathered, and the input is empty, unless they have been set.
    #[track_caller]
    pub fn output(
        &self,
        event_loop: &LoopRef,
        callback: impl FnOnce(Result<Output>) + 'static,
    ) -> Result<()> {
        let (out, their_out) = self.capture(event_loop, 1)?;
        let (err, their_err) = self.capture(event_loop, 2)?;
        let spawned = spawn::spawn(self, event_loop, &[Stdio::null(), their_out, their_err]);
        let (process, callback) = or_drop(spawned, callback)?;
        Gathering::start(&process, [out, err], Box::new(callback));
        Ok(())
    }

    /// [`output`](Self::output) as a future. The child starts at once, and runs on if that is dropped.
    #[track_caller]
    pub fn output_async(&self, event_loop: &LoopRef) -> Completion<Result<Output>> {
        let (future, completer) = rt::completion();
        let outcome = self.output(event_loop, |output| completer.complete(output));
        rt::submitted(future, outcome.map(|()| None).map_err(Err))
    }

    /// Both ends of a pipe for descriptor `number`, unless that has been set. It is not a socket,
    /// which the child could not open as `/dev/stdout`.
    fn capture(&self, event_loop: &LoopRef, number: i32) -> Result<(Option<Owned<Pipe>>, Stdio)> {
        if self.stdio.contains_key(&number) {
            return Ok((None, Stdio::inherit()));
        }
        let (pipe, (reader, writer)) = (Owned::new(Pipe::new(event_loop)?), io::pipe()?);
        pipe.obj().hide();
        pipe.open(reader)?;
        Ok((Some(pipe), writer.into()))
    }
}

type Callback = Box<dyn FnOnce(Result<Output>)>;

/// What the closures of a child and its pipes share. It calls back when the last of them is dropped.
struct Gathering {
    event_loop: LoopRef,
    status: Cell<Option<ExitStatus>>,
    written: [RefCell<Vec<u8>>; 2],
    open_pipes: Cell<usize>,
    failure: Cell<Option<Error>>,
    callback: Option<Callback>,
}

impl Gathering {
    fn start(process: &Process, pipes: [Option<Owned<Pipe>>; 2], callback: Callback) {
        let this = Rc::new(Self {
            event_loop: process.event_loop().clone(),
            status: Cell::new(None),
            written: Default::default(),
            open_pipes: Cell::new(pipes.iter().flatten().count()),
            failure: Cell::new(None),
            callback: Some(callback),
        });
        for (index, pipe) in pipes.into_iter().enumerate() {
            let Some(pipe) = pipe else { continue };
            let shared = Rc::clone(&this);
            match pipe.read_start(move |pipe, read| shared.on_read(index, pipe, read)) {
                Ok(()) => drop(pipe.into_inner()),
                Err(error) => this.failure.set(Some(error)),
            }
        }
        process.obj().hide();
        spawn::set_exit_callback(process, move |process, status| {
            this.status.set(Some(status));
            process.close();
        });
    }

    fn on_read(&self, index: usize, pipe: &Pipe, read: Result<Option<&[u8]>>) {
        match read {
            Ok(Some(bytes)) => return self.written[index].borrow_mut().extend(bytes),
            Ok(None) => self.open_pipes.set(self.open_pipes.get() - 1),
            Err(error) => self.failure.set(Some(error)),
        }
        pipe.close();
    }
}

impl Drop for Gathering {
    fn drop(&mut self) {
        let outcome = match (
            self.failure.take(),
            self.status.get(),
            self.open_pipes.get(),
        ) {
            (Some(error), ..) => Err(error),
            (None, Some(status), 0) => {
                let [stdout, stderr] = self.written.each_ref().map(RefCell::take);
                Ok(Output {
                    status,
                    stdout,
                    stderr,
                })
            }
            _ => Err(ErrorCode::ECANCELED.into()),
        };
        if let Some(callback) = self.callback.take() {
            self.event_loop.obj().trap(|| callback(outcome));
        }
    }
}
