//! Reading more than one call gives: from async streams and files, and whole files.

use std::fmt::Debug;

use uv_safe::io::{AsyncFile, AsyncReadExt, AsyncStream};
use uv_safe::{Pipe, Result};

use super::tasks::shared;
use crate::driver::*;
use crate::supply;

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::scripted("read-async-stream", |call| {
        let (stream, action) = (shared::<AsyncStream<Pipe>>(call)?, call.choice());
        call.future(async move { read(&*stream, action).await })
    })
    .about("io")
    .weight(6),
    Operation::scripted("read-async-file", |call| {
        let (mut file, action) = (call.take::<AsyncFile>()?, call.choice());
        call.future(async move {
            read(&mut file, action).await;
            hold(file);
        })
    })
    .about("async files"),
    Operation::scripted("whole-file", |call| {
        let (lp, path, bytes) = (
            call.object()?,
            supply::path(call)?,
            supply::write_slice(call)?,
        );
        call.needs_open(&lp);
        let made = match call.choice() % 3 {
            0 => reach!(fs::read_file(&lp, path, done(call))),
            1 => reach!(fs::read_to_string(&lp, path, done(call))),
            _ => reach!(fs::write_file(&lp, path, bytes, done(call))),
        };
        call.settle(made).map(keep)
    })
    .about("fs"),
    Operation::scripted("whole-file-async", |call| {
        let (lp, path, bytes) = (
            call.object()?,
            supply::path(call)?,
            supply::write_slice(call)?,
        );
        match call.choice() % 3 {
            0 => call.completion(reach!(fs::read_file_async(&lp, path)), keep),
            1 => call.completion(reach!(fs::read_to_string_async(&lp, path)), keep),
            _ => call.completion(reach!(fs::write_file_async(&lp, path, bytes)), keep),
        }
    })
    .about("fs"),
    Operation::scripted("whole-file-blocking", |call| {
        let (path, bytes) = (supply::path(call)?, supply::write_slice(call)?);
        match call.choice() % 3 {
            0 => outcome(reach!(fs::read_file_blocking(path))).map(drop),
            1 => outcome(reach!(fs::read_to_string_blocking(path))).map(drop),
            _ => outcome(reach!(fs::write_file_blocking(path, bytes))),
        }
    })
    .about("fs"),
];

/// A one-shot closure that runs its script.
pub(super) fn done<T: Debug>(call: &Call<'_>) -> impl FnOnce(Result<T>) + use<T> {
    let probe = call.once();
    move |result| {
        outcome(result);
        probe.fire();
    }
}

async fn read(mut source: impl AsyncReadExt + Debug, action: usize) {
    let (mut room, mut bytes, mut text) = ([0; 20], Vec::new(), String::new());
    match traced("action", action % 4) {
        0 => keep(reach!(io::AsyncReadExt::read_exact(&mut source, &mut room)).await),
        1 => keep(reach!(io::AsyncReadExt::read_to_end(&mut source, &mut bytes)).await),
        2 => keep(reach!(io::AsyncReadExt::read_to_string(&mut source, &mut text)).await),
        _ => {
            let lines = reach!(io::AsyncReadExt::lines(source));
            let mut lines = reach!(io::Lines::max_length(lines, 16));
            read!(&lines, io::Lines: get_ref);
            keep(reach!(io::Lines::next_line(&mut lines)).await);
        }
    }
}
