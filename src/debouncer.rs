//! A handle type of our own on libuv's loop, generated from `examples/debouncer`.

include!(concat!(env!("OUT_DIR"), "/debouncer.rs"));

/// Whole milliseconds, rounded up as for the built-in handles.
fn millis(duration: std::time::Duration) -> u64 {
    u64::try_from(duration.as_nanos().div_ceil(1_000_000)).unwrap_or(u64::MAX)
}
