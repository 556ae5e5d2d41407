//! What a process or thread has used, and may use.

use std::time::Duration;

/// What a process or thread has used. The counters that Linux does not keep are left out.
#[doc(alias = "uv_rusage_t")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ResourceUsage {
    /// CPU time in the program.
    pub user_time: Duration,
    /// CPU time in the kernel.
    pub system_time: Duration,
    /// The most bytes that the process has had in physical memory.
    pub max_resident_memory: u64,
    /// Page faults that needed no disk.
    pub minor_faults: u64,
    /// Page faults that read from disk.
    pub major_faults: u64,
    /// Blocks read from storage.
    pub blocks_read: u64,
    /// Blocks written to storage.
    pub blocks_written: u64,
    /// How often it gave up the CPU to wait.
    pub voluntary_switches: u64,
    /// How often the CPU was taken from it.
    pub involuntary_switches: u64,
}

impl ResourceUsage {
    pub(crate) fn new(raw: &uv_sys::uv_rusage_t) -> Self {
        Self {
            user_time: duration(raw.ru_utime),
            system_time: duration(raw.ru_stime),
            max_resident_memory: raw.ru_maxrss.saturating_mul(1024),
            minor_faults: raw.ru_minflt,
            major_faults: raw.ru_majflt,
            blocks_read: raw.ru_inblock,
            blocks_written: raw.ru_oublock,
            voluntary_switches: raw.ru_nvcsw,
            involuntary_switches: raw.ru_nivcsw,
        }
    }
}

fn duration(time: uv_sys::uv_timeval_t) -> Duration {
    let [seconds, micros] = [time.tv_sec, time.tv_usec].map(|part| part.try_into().unwrap_or(0));
    Duration::from_secs(seconds) + Duration::from_micros(micros)
}

/// libuv gives zero where it finds no means of limiting, and the largest value where none is set.
pub(crate) fn memory_limit(bytes: u64) -> Option<u64> {
    let found = (bytes != 0 && bytes != u64::MAX).then_some(bytes);
    // An older libuv knows only of control groups.
    found
        .into_iter()
        .chain(crate::sys::process::memory_limit())
        .min()
}

/// libuv's figure heeds a control group, but no resource limit.
pub(crate) fn available_memory(bytes: u64) -> u64 {
    let left = |limit: u64| limit.saturating_sub(super::resident_memory().unwrap_or(0));
    super::memory_limit().map_or(bytes, |limit| bytes.min(left(limit)))
}
