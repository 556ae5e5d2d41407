//! Work on the thread pool, and in child processes.

use uv_safe::process::{Command, Stdio};
use uv_safe::{LoopRef, Pipe, WorkError};

use super::reading::done;
use super::streams::made;
use crate::driver::*;
use crate::{supply, system};

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::scripted("queue_work", |call| {
        let (lp, work, probe) = (call.object()?, work(call), call.once());
        let done = move |result| {
            finish(result);
            probe.fire();
        };
        call.settle(reach!(queue_work(&lp, work, done))).map(keep)
    })
    .about("work"),
    Operation::scripted("queue_work_async", |call| {
        call.completion(
            reach!(queue_work_async(&call.object()?, work(call))),
            finish,
        )
    })
    .about("work"),
    Operation::scripted("dns::getaddrinfo", |call| {
        let (lp, hints) = (call.object()?, supply::hints(call)?);
        let (host, service) = (supply::optional_str_host(call)?, supply::service(call)?);
        match call.choice() % 3 {
            0 => call
                .settle(reach!(dns::getaddrinfo(
                    &lp,
                    host,
                    service,
                    hints,
                    done(call)
                )))
                .map(keep),
            1 => call.completion(
                reach!(dns::getaddrinfo_async(&lp, host, service, hints)),
                keep,
            ),
            _ => outcome(reach!(dns::getaddrinfo_blocking(host, service, hints))).map(keep),
        }
    })
    .weight(7),
    Operation::constructor("process::Command::spawn", |call| {
        let (lp, probe) = (call.object()?, call.many());
        let command = command(call, &lp)?;
        made(reach!(process::Command::spawn(
            &command,
            &lp,
            move |this, status| {
                look(&status);
                // The handle is open, or the closure would have been dropped.
                probe.fire_on(&this);
            }
        )))
        .map(drop)
    })
    .about("Process"),
    Operation::constructor("process::Command::spawn_async", |call| {
        let lp = call.object()?;
        let command = command(call, &lp)?;
        let (process, exit) = call.settle(reach!(process::Command::spawn_async(&command, &lp)))?;
        adopt(&process);
        call.completion(exit, keep)
    })
    .about("Process"),
    Operation::scripted("run-child", |call| {
        let lp = call.object()?;
        let mut command = command(call, &lp)?;
        if call.flag() {
            // Its output is gathered only if nothing is set.
            command = Command::new(system::quick_program(0)?);
            command.arg("0.003");
        }
        match call.choice() % 4 {
            0 => call.settle(reach!(process::Command::status(&command, &lp, done(call)))),
            1 => call.settle(reach!(process::Command::output(&command, &lp, done(call)))),
            2 => call.completion(reach!(process::Command::status_async(&command, &lp)), keep),
            _ => call.completion(reach!(process::Command::output_async(&command, &lp)), keep),
        }
    })
    .about("Process"),
    #[cfg(unix)]
    Operation::plain("Process::kill_group", |call| {
        let (this, signal) = (
            call.receiver::<uv_safe::Process>(&[])?,
            supply::signum_signal(call)?,
        );
        call.needs_open(&this);
        call.settle(reach!(Process::kill_group(&this, signal)))
    }),
    Operation::plain("wait-for-child", super::loops::sleep_and_run)
        .about("Process")
        .weight(8),
];

/// A closure for the pool. It panics, or returns a value whose drop runs a script.
fn work(call: &Call<'_>) -> impl FnOnce() -> Probe + Send + use<> {
    let (probe, panics) = (call.many(), call.choice() % 4 == 3);
    move || if panics { plant(Planted) } else { probe }
}

fn finish(result: Result<Probe, WorkError>) {
    match result {
        Ok(value) => keep(value),
        Err(error) => {
            read!(&error, WorkError: is_cancelled, is_panic);
            read!(error, WorkError: into_panic);
        }
    }
}

/// A child that ends by itself within moments, or cannot be started.
fn command(call: &Call<'_>, lp: &LoopRef) -> Option<Command> {
    let program = match call.choice() % 5 {
        3 => "/dev/null/missing".into(),
        4 => "a\0b".into(),
        choice => system::quick_program(choice)?,
    };
    let mut command = reach!(process::Command::new(program));
    let stdio = || match call.choice() % 5 {
        0 => Some(reach!(process::Stdio::null())),
        1 | 2 => Some(Stdio::from(&made(Pipe::new(lp))?)),
        3 => Some(Stdio::from(&call.object::<Pipe>()?)),
        _ => supply::descriptor(call).map(Stdio::from),
    };
    let stdio = || stdio().unwrap_or_else(Stdio::null);
    reach!(process::Command::arg(&mut command, "0.003"));
    reach!(process::Command::stdin(&mut command, stdio()));
    reach!(process::Command::stdout(&mut command, stdio()));
    reach!(process::Command::stderr(&mut command, stdio()));
    let it = &mut command;
    match call.choice() % 16 {
        1 => reach!(process::Command::fd(it, call.one_of([3, 40]), stdio())),
        2 => reach!(process::Command::fd(
            it,
            5,
            reach!(process::Stdio::inherit())
        )),
        3 => reach!(process::Command::args(it, ["0", "0"])),
        4 => reach!(process::Command::arg0(it, "")),
        5 => reach!(process::Command::env(
            it,
            call.one_of(["A", "", "A=B", "\0"]),
            "b"
        )),
        6 => reach!(process::Command::envs(it, [("A", "b"), ("C", "")])),
        7 => reach!(process::Command::env_remove(it, "PATH")),
        8 => reach!(process::Command::env_clear(it)),
        9 => reach!(process::Command::current_dir(it, supply::path(call)?)),
        10 => reach!(process::Command::detached(it, true)),
        #[cfg(unix)]
        11 => reach!(process::Command::uid(it, u32::MAX)),
        #[cfg(unix)]
        12 => reach!(process::Command::gid(it, u32::MAX)),
        _ => it,
    };
    Some(command)
}
