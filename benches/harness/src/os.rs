//! What the harness asks of Linux.

use std::{
    fs, io, mem,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, ensure};

fn check(status: libc::c_int) -> io::Result<()> {
    match status {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// Runs a command to its successful end and returns its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("cannot run {:?}", command.get_program()))?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    let (status, stderr) = (output.status, stderr.trim_end());
    ensure!(
        status.success(),
        "{command:?} ended with {status}\n{stderr}"
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// The value of a `key: value` line in a file under `/proc`.
fn proc_field(path: &str, key: &str) -> Result<String> {
    fs::read_to_string(path)?
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(name, _)| name.trim() == key)
        .map(|(_, value)| value.trim().to_owned())
        .with_context(|| format!("{path} has no {key}"))
}

pub fn describe_machine() -> Result<String> {
    let cpu = proc_field("/proc/cpuinfo", "model name");
    let load = fs::read_to_string("/proc/loadavg")?;
    Ok(format!(
        "{}, {} cores, load {}\nLinux {}, {}",
        cpu.as_deref().unwrap_or(std::env::consts::ARCH),
        thread::available_parallelism()?,
        load.split(' ').next().unwrap_or_default(),
        fs::read_to_string("/proc/sys/kernel/osrelease")?.trim(),
        output(Command::new("rustc").arg("--version"))?.trim(),
    ))
}

/// Bytes of resident memory that no file backs.
pub fn resident_bytes(pid: u32) -> Result<i64> {
    // Unlike the figures in `status`, this one is exact.
    let field = proc_field(&format!("/proc/{pid}/smaps_rollup"), "Anonymous")?;
    Ok(field.trim_end_matches(" kB").parse::<i64>()? * 1024)
}

/// User and system time of all the threads of a running process.
pub fn cpu_time(pid: u32) -> io::Result<Duration> {
    let mut clock = 0;
    // SAFETY: `clock` is valid for writing.
    let error = unsafe { libc::clock_getcpuclockid(pid.cast_signed(), &mut clock) };
    if error != 0 {
        return Err(io::Error::from_raw_os_error(error));
    }
    let mut time = libc::timespec::default();
    // SAFETY: `time` is valid for writing.
    check(unsafe { libc::clock_gettime(clock, &mut time) })?;
    Ok(Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

/// The running children of a process's first thread.
pub fn children(pid: u32) -> Result<Vec<u32>> {
    let path = format!("/proc/{pid}/task/{pid}/children");
    let list = fs::read_to_string(&path).with_context(|| format!("cannot read {path}"))?;
    list.split_whitespace().map(|id| Ok(id.parse()?)).collect()
}

/// User and system time of the children that have been waited for, and of theirs.
pub fn children_cpu_time() -> io::Result<Duration> {
    let mut usage = libc::rusage::default();
    // SAFETY: `usage` is valid for writing.
    check(unsafe { libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage) })?;
    let duration = |t: libc::timeval| Duration::new(t.tv_sec as u64, t.tv_usec as u32 * 1000);
    Ok(duration(usage.ru_utime) + duration(usage.ru_stime))
}

/// Lets this process and its later children each open this many descriptors.
pub fn allow_descriptors(needed: libc::rlim_t) -> Result<()> {
    let mut limit = libc::rlimit::default();
    // SAFETY: `limit` is valid for writing.
    check(unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) })?;
    let most = limit.rlim_max;
    ensure!(
        most >= needed,
        "{needed} descriptors are needed, but `ulimit -Hn` is {most}"
    );
    limit.rlim_cur = limit.rlim_cur.max(needed);
    // SAFETY: `limit` is valid for reading.
    Ok(check(unsafe {
        libc::setrlimit(libc::RLIMIT_NOFILE, &limit)
    })?)
}

pub fn interrupt(child: &std::process::Child) -> io::Result<()> {
    // SAFETY: the call takes no pointers.
    check(unsafe { libc::kill(child.id().cast_signed(), libc::SIGINT) })
}

/// One end of the range of cores that the process may use.
#[derive(Clone, Copy)]
pub enum Core {
    First,
    Last,
}

/// Runs `work` on a thread held to one core. Processes that it starts stay on that core.
pub fn on_core<T: Send>(core: Core, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pinned = || {
        pin_thread(core)?;
        work()
    };
    thread::scope(|scope| scope.spawn(pinned).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn pin_thread(core: Core) -> Result<()> {
    let size = size_of::<libc::cpu_set_t>();
    // SAFETY: all zeros is the empty set, `size` is the size of `set`, and every index is below
    // `CPU_SETSIZE`.
    unsafe {
        let mut set: libc::cpu_set_t = mem::zeroed();
        check(libc::sched_getaffinity(0, size, &mut set))?;
        let mut allowed = (0..libc::CPU_SETSIZE as usize).filter(|&i| libc::CPU_ISSET(i, &set));
        let index = match core {
            Core::First => allowed.next(),
            Core::Last => allowed.next_back(),
        };
        libc::CPU_ZERO(&mut set);
        libc::CPU_SET(index.context("no core is available")?, &mut set);
        Ok(check(libc::sched_setaffinity(0, size, &set))?)
    }
}
