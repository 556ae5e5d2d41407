//! What programs are made of: the operations derived from the spec, and hand-written ones.

mod files;
mod handles;
mod http;
mod loops;
mod messages;
mod reading;
mod sets;
mod streams;
mod tasks;
mod tools;
mod work;

#[allow(clippy::all, unused, reason = "one template serves every signature")]
mod derived {
    use uv_safe::terminal::VtermState;
    use uv_safe::*;

    use crate::supply;

    /// uv-safe exports this module's functions singly.
    mod descriptor {
        #[cfg(unix)]
        pub(super) use uv_safe::socket_pair;
        pub(super) use uv_safe::{descriptor_kind, pipe};
    }

    include!(concat!(env!("OUT_DIR"), "/derived.rs"));
}

use std::collections::BTreeSet;

use uv_codegen_runtime::sequences::operation::{Operation, Suite};
use uv_safe::Loop;

use crate::sandbox;
use derived::DERIVED;

pub(crate) fn suite() -> Suite {
    let lists = [
        DERIVED.operations,
        files::OPERATIONS,
        work::OPERATIONS,
        handles::OPERATIONS,
        http::OPERATIONS,
        loops::OPERATIONS,
        streams::OPERATIONS,
        streams::PEERS,
        messages::CHANNELS,
        messages::SOCKETS,
        reading::OPERATIONS,
        sets::OPERATIONS,
        tasks::FILES,
        tasks::TASKS,
        tasks::STREAMS,
        tools::OPERATIONS,
    ];
    // These are plain calls, but they change what the others meet.
    let is_weighty = |it: &Operation| {
        ["accept", "send"]
            .iter()
            .any(|name| it.name.rsplit(':').next() == Some(name))
    };
    let operations = Vec::from_iter(lists.concat().into_iter().map(|it| {
        if is_weighty(&it) {
            it.weight(it.weight.max(3))
        } else {
            it
        }
    }));
    let is_base = |name: &str| {
        DERIVED
            .themes
            .iter()
            .any(|(_, bases, _)| bases.contains(&name))
    };
    let names = BTreeSet::from_iter(operations.iter().map(Operation::theme));
    let names = names
        .into_iter()
        .filter(|name| *name != "*" && !is_base(name));
    Suite {
        themes: names
            .map(|name| (name, lineage(name), Vec::new()))
            .collect(),
        operations,
        popularity,
        first: vec![loops::NEW_LOOP.name],
        last: None,
        is_loop: |value| value.is::<Loop>(),
        // Unlike a drop, this waits for the thread pool however busy the machine is.
        end_loop: |lp| drop(lp.downcast::<Loop>().map(|lp| lp.close())),
        prepare: sandbox::spare_ports_of,
        surround: sandbox::surround,
        writes_rust: false,
        ..DERIVED.suite()
    }
}

/// The themes whose operations a program about `theme` has: beside its own: its bases' and its peers'.
fn lineage(theme: &'static str) -> Vec<&'static str> {
    let lineage = DERIVED.themes.iter().find(|(name, ..)| *name == theme);
    let mut themes = lineage.map_or_else(Vec::new, |(_, bases, _)| bases.to_vec());
    if themes.contains(&"Stream") {
        themes.extend(["StreamExt", "peer"]);
    }
    match theme {
        "Poll" | "Udp" => themes.push("peer"),
        "io" | "http" => themes.extend(["peer", "Handle"]),
        "FsEvent" | "FsPoll" => themes.push("folder"),
        "Tty" => themes.push("terminal"),
        _ => {}
    }
    themes
}

/// Of a thousand times that a theme is drawn, how often it is taken. It is low for themes that
/// have few states, or cost a lot.
fn popularity(theme: &str) -> usize {
    match theme {
        "StreamExt" | "peer" | "folder" | "terminal" => 0,
        "Process" | "os" => 20,
        "FsEvent" | "FsPoll" | "async files" | "dns" | "random" => 60,
        "Idle" | "Prepare" | "Check" | "LoopRef" | "descriptor" | "" => 80,
        "Tcp" | "Pipe" | "Udp" => 1000,
        "fs" | "io" | "task" => 500,
        _ => 200,
    }
}
