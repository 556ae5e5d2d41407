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
    include!(concat!(env!("OUT_DIR"), "/derived.rs"));
}

use std::sync::LazyLock;

pub(crate) use derived::{LINEAGES, UNSUPPLIED};
pub(crate) use loops::NEW_LOOP;

use crate::call::Call;

/// The theme of the operations that any program may have.
pub(crate) const EVERY_THEME: &str = "*";

/// Makes the call. `None` means that it failed, or that the program had nothing to make it with.
type Run = fn(&Call<'_>) -> Option<()>;

/// The part that an operation plays in a program.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    /// It makes what the other operations of its theme work on.
    Constructor,
    Plain,
    /// It runs scripts, or hands over a closure, a buffer or a waker that does.
    Scripted,
}

/// One thing that a program can do.
#[derive(Clone, Copy)]
pub(crate) struct Operation {
    /// A function's path in uv-safe; or, for what is not one call, words with hyphens.
    pub(crate) name: &'static str,
    pub(crate) run: Run,
    pub(crate) part: Part,
    /// How likely it is, beside the others of its theme.
    pub(crate) weight: usize,
    theme: Option<&'static str>,
}

impl Operation {
    pub(crate) const fn plain(name: &'static str, run: Run) -> Self {
        Self {
            name,
            run,
            part: Part::Plain,
            weight: 1,
            theme: None,
        }
    }

    pub(crate) const fn scripted(name: &'static str, run: Run) -> Self {
        let part = Part::Scripted;
        Self {
            part,
            ..Self::plain(name, run)
        }
        .weight(3)
    }

    pub(crate) const fn constructor(name: &'static str, run: Run) -> Self {
        let part = Part::Constructor;
        Self {
            part,
            ..Self::plain(name, run)
        }
    }

    pub(crate) const fn weight(self, weight: usize) -> Self {
        Self { weight, ..self }
    }

    /// Puts it in a theme other than the type or module that its name starts with.
    pub(crate) const fn about(self, theme: &'static str) -> Self {
        let theme = Some(theme);
        Self { theme, ..self }
    }

    /// Lets every program have it.
    pub(crate) const fn common(self, weight: usize) -> Self {
        self.about(EVERY_THEME).weight(weight)
    }

    pub(crate) fn theme(&self) -> &'static str {
        let home = || self.name.rsplit_once("::").map_or("", |(home, _)| home);
        self.theme.unwrap_or_else(home)
    }
}

pub(crate) fn all() -> &'static [Operation] {
    static ALL: LazyLock<Vec<Operation>> = LazyLock::new(|| {
        let lists = [
            derived::OPERATIONS,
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
        let mut all = lists.concat();
        for operation in &mut all {
            // These are plain calls, but they change what the others meet.
            if ["close", "accept", "stop", "send"]
                .contains(&operation.name.rsplit(':').next().unwrap_or(""))
            {
                operation.weight = operation.weight.max(3);
            }
        }
        all
    });
    &ALL
}

/// The themes whose operations a program about `theme` has: its own, its bases' and its peers'.
pub(crate) fn lineage(theme: &'static str) -> Vec<&'static str> {
    let lineage = LINEAGES.iter().find(|lineage| lineage[0] == theme);
    let mut themes = lineage.map_or_else(|| vec![theme], |lineage| lineage.to_vec());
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
pub(crate) fn popularity(theme: &str) -> usize {
    match theme {
        "StreamExt" | "peer" | "folder" | "terminal" => 0,
        "Process" | "os" => 20,
        "FsEvent" | "FsPoll" | "async files" | "dns" | "random" => 60,
        "Idle" | "Prepare" | "Check" | "LoopRef" | "" => 80,
        "Tcp" | "Pipe" | "Udp" => 1000,
        "fs" | "io" | "task" => 500,
        _ => 200,
    }
}
