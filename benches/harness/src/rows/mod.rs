//! The rows of the table of targets.

mod axum;
mod files;
mod futures;
mod memory;
mod micro;
mod rebuild;
mod regenerate;
mod servers;
mod sqlite;

use anyhow::Result;

use crate::{
    programs::{Program, Programs},
    report::Report,
};

/// What every row works with.
pub struct Bench {
    pub programs: Programs,
    pub rounds: usize,
    pub extras: bool,
}

impl Bench {
    /// Lists a row's programs, baseline first, and builds them all before any is timed.
    fn line_up(&self, required: &[Program], extras: &[Program]) -> Result<Vec<Program>> {
        let programs = [required, if self.extras { extras } else { &[] }].concat();
        for &program in &programs {
            self.programs.get(program)?;
        }
        Ok(programs)
    }
}

pub struct Row {
    pub name: &'static str,
    pub title: &'static str,
    pub measure: fn(&Bench, &mut Report) -> Result<()>,
}

/// The rows that give the same figure on every run, so that CI can depend on them.
pub const GUARDED: &[Row] = ROWS.split_at(7).0;

pub const ROWS: &[Row] = &[
    Row {
        name: "callback",
        title: "one multi-shot callback",
        measure: micro::callback,
    },
    Row {
        name: "timer",
        title: "a timer made, started, fired and closed",
        measure: micro::timer,
    },
    Row {
        name: "task",
        title: "a task spawned and joined",
        measure: futures::task,
    },
    Row {
        name: "message",
        title: "a message through a channel",
        measure: futures::message,
    },
    Row {
        name: "timeout",
        title: "a timeout set and cancelled",
        measure: futures::timeout,
    },
    Row {
        name: "sql-function",
        title: "an SQL function called on each row",
        measure: sqlite::function,
    },
    Row {
        name: "sql-rows",
        title: "a row of three columns read from SQLite",
        measure: sqlite::rows,
    },
    Row {
        name: "echo",
        title: "64 connections echo 64 bytes",
        measure: servers::echo_small,
    },
    Row {
        name: "bulk",
        title: "64 connections echo 64 KiB",
        measure: servers::echo_bulk,
    },
    Row {
        name: "axum",
        title: "64 connections fetch a greeting from axum",
        measure: axum::greeting,
    },
    Row {
        name: "allocations",
        title: "allocations in a warm echo server",
        measure: memory::allocations,
    },
    Row {
        name: "idle",
        title: "memory of an idle connection, at 10,000",
        measure: memory::idle,
    },
    Row {
        name: "file-small",
        title: "32 connections fetch a 4 KiB file",
        measure: files::small,
    },
    Row {
        name: "file-large",
        title: "32 connections fetch a 4 MiB file",
        measure: files::large,
    },
    Row {
        name: "file-cores",
        title: "wrk fetches those files from two threads, or two workers",
        measure: files::two_cores,
    },
    Row {
        name: "file-growth",
        title: "those files at ten times the size, and ten times the connections",
        measure: files::growth,
    },
    Row {
        name: "live-timers",
        title: "100,000 and 1,000,000 live timers",
        measure: micro::live_timers,
    },
    Row {
        name: "regenerate",
        title: "regenerating all of libuv",
        measure: regenerate::libuv,
    },
    Row {
        name: "spec-growth",
        title: "generating 500 and 5,000 functions",
        measure: regenerate::growth,
    },
    Row {
        name: "rebuild",
        title: "rebuilding a crate with 100 distinct closures",
        measure: rebuild::closures,
    },
];
