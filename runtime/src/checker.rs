//! Working with leak checkers.

use std::io::Write;
use std::sync::LazyLock;

/// Names the file in which `cargo uv-leaks` collects forgotten handles.
const REPORT_VARIABLE: &str = "UV_LEAKS_REPORT";

/// Whether a sanitizer or valgrind's memcheck watches this process. Callgrind does not count.
pub(crate) fn is_watching() -> bool {
    static MEMCHECK: LazyLock<bool> = LazyLock::new(|| {
        std::env::var_os("LD_PRELOAD")
            .is_some_and(|libraries| libraries.to_string_lossy().contains("vgpreload_memcheck"))
    });
    cfg!(sanitized) || *MEMCHECK
}

/// Tells of what a dropped loop had to clean up or leak: on stderr in a debug build, and to a leak
/// checker in any build.
#[inline(never)]
pub fn report_forgotten(lines: &[String]) {
    let text: String = lines.iter().map(|line| format!("{line}\n")).collect();
    // A destructor has no one to return a failed write to.
    if cfg!(debug_assertions) || is_watching() {
        let _ = write!(
            std::io::stderr(),
            "warning: a loop was dropped with work left:\n{text}"
        );
    }
    let filed = std::env::var_os(REPORT_VARIABLE).is_some_and(|path| {
        let file = std::fs::File::options()
            .append(true)
            .create(true)
            .open(path);
        file.and_then(|mut file| file.write_all(text.as_bytes()))
            .is_ok()
    });
    if !filed && is_watching() {
        // A checker that runs without our tool can only be told with a real leak.
        std::hint::black_box(text.leak());
    }
}
