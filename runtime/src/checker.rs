//! Working with leak checkers.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::env;
use std::fs::File;
use std::io::{self, Write};
use std::sync::LazyLock;

/// Names the file in which `cargo uv-leaks` collects findings. Each is a line: a label, a tab and
/// the text, or only the text for something forgotten.
const REPORT_VARIABLE: &str = "UV_LEAKS_REPORT";

/// Whether a sanitizer or valgrind's memcheck watches this process. Callgrind does not count.
pub(crate) fn is_watching() -> bool {
    cfg!(sanitized) || is_under_memcheck()
}

pub(crate) fn is_under_memcheck() -> bool {
    static MEMCHECK: LazyLock<bool> = LazyLock::new(|| {
        env::var_os("LD_PRELOAD")
            .is_some_and(|libraries| libraries.to_string_lossy().contains("vgpreload_memcheck"))
    });
    *MEMCHECK
}

/// Whether findings have anywhere to go. A search that costs something can be skipped otherwise.
pub fn is_checked() -> bool {
    static HAS_REPORT: LazyLock<bool> = LazyLock::new(|| env::var_os(REPORT_VARIABLE).is_some());
    *HAS_REPORT || is_watching()
}

thread_local! {
    static IS_EXCUSED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `code`, whose findings are meant.
pub(crate) fn excused(code: impl FnOnce()) {
    IS_EXCUSED.set(true);
    code();
    IS_EXCUSED.set(false);
}

/// Fails a leak check with these findings, and does nothing outside one. The verdict shows each
/// distinct line once, as `label: line`, with its count.
#[inline(never)]
pub fn report_findings(label: &str, lines: &[String]) {
    if !IS_EXCUSED.get() && !file(&format!("{label}\t"), lines) {
        warn(label, lines);
    }
}

/// Tells of what a dropped loop had to clean up or leak: on stderr in a debug build, and to a leak
/// checker in any build.
#[inline(never)]
pub fn report_forgotten(lines: &[String]) {
    if cfg!(debug_assertions) || is_watching() {
        warn("a loop was dropped with work left", lines);
    }
    file("", lines);
}

/// Each distinct line once, in the order of their first appearance, with its count if it has one.
pub fn tally(lines: &[String]) -> Vec<String> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for line in lines {
        *counts.entry(line).or_default() += 1;
    }
    let once = |line: &String| match counts.remove(line.as_str())? {
        1 => Some(line.clone()),
        times => Some(format!("{line} ({times} times)")),
    };
    lines.iter().filter_map(once).collect()
}

fn warn(heading: &str, lines: &[String]) {
    let text = format!("warning: {heading}:\n{}\n", tally(lines).join("\n"));
    // A destructor has no one to return a failed write to.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Tells the checker, if there is one. Returns false if it could not be given the words.
fn file(prefix: &str, lines: &[String]) -> bool {
    if lines.is_empty() {
        return true;
    }
    let entry = |line: &String| format!("{prefix}{}\n", line.replace(['\n', '\t'], " "));
    let text: String = lines.iter().map(entry).collect();
    let filed = env::var_os(REPORT_VARIABLE).is_some_and(|path| {
        let file = File::options().append(true).create(true).open(path);
        // One write, so that the lines of several processes do not mix.
        file.and_then(|mut file| file.write_all(text.as_bytes()))
            .is_ok()
    });
    if !filed && is_watching() {
        // A checker that runs without our tool can only be told with a real leak.
        std::hint::black_box(text.leak());
        return false;
    }
    true
}
