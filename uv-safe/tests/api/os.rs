//! System information, each piece compared with what the kernel or the C library says.

use std::ffi::OsStr;
use std::net::Ipv4Addr;
#[cfg(unix)]
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;
use std::{fs, mem, thread};

use uv_safe::ErrorCode;
use uv_safe::os::{self, ThreadPriority};
use uv_safe::prelude::*;

use crate::process::{shell, waiting};
use crate::support::{finish, in_own_process, with_loop};

fn read(path: &str) -> String {
    fs::read_to_string(path).unwrap().trim().to_owned()
}

fn numbers(path: &str) -> Vec<f64> {
    read(path)
        .split_whitespace()
        .map_while(|word| word.parse().ok())
        .collect()
}

/// The bytes on a line such as `MemTotal: 12 kB`.
fn bytes_in(path: &str, key: &str) -> u64 {
    let text = read(path);
    let value = text
        .lines()
        .find_map(|line| line.strip_prefix(key))
        .unwrap();
    value
        .split_whitespace()
        .next()
        .unwrap()
        .parse::<u64>()
        .unwrap()
        * 1024
}

/// The lines of `/etc/passwd` or `/etc/group`, split into fields.
fn database(path: &str) -> Vec<Vec<String>> {
    read(path)
        .lines()
        .map(|line| line.split(':').map(str::to_owned).collect())
        .collect()
}

fn on_new_thread(test: fn()) {
    thread::spawn(test).join().unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn the_names_are_the_kernels() {
    assert_eq!(os::hostname().unwrap(), *read("/proc/sys/kernel/hostname"));
    let uname = os::uname().unwrap();
    assert_eq!(uname.system, read("/proc/sys/kernel/ostype"));
    assert_eq!(uname.release, read("/proc/sys/kernel/osrelease"));
    assert_eq!(uname.version, read("/proc/sys/kernel/version"));
    assert_eq!(uname.machine, std::env::consts::ARCH);
}

#[test]
#[cfg(target_os = "linux")]
fn uptime_and_load_are_the_kernels() {
    let before = numbers("/proc/uptime")[0];
    let uptime = os::uptime().unwrap().as_secs_f64();
    assert!((before - 0.01..=numbers("/proc/uptime")[0] + 0.01).contains(&uptime));
    // The kernel changes the load every five seconds, which can fall between two readings.
    assert!((0..10).any(|_| os::load_average()[..] == numbers("/proc/loadavg")[..3]));
}

#[test]
#[cfg(target_os = "linux")]
fn each_cpu_has_its_times() {
    let user_ticks = || -> Vec<u64> {
        let stat = read("/proc/stat");
        let cpus = stat
            .lines()
            .skip(1)
            .take_while(|line| line.starts_with("cpu"));
        cpus.map(|line| line.split(' ').nth(1).unwrap().parse().unwrap())
            .collect()
    };
    let (before, cpus, after) = (user_ticks(), os::cpus().unwrap(), user_ticks());
    assert_eq!(cpus.len(), before.len());
    for (index, cpu) in cpus.iter().enumerate() {
        let ticks = (cpu.times.user.as_millis() / 10) as u64;
        assert!((before[index]..=after[index]).contains(&ticks));
        assert!(!cpu.model.is_empty());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_figures_fit_the_kernels() {
    let total = os::total_memory();
    assert_eq!(total, bytes_in("/proc/meminfo", "MemTotal:"));
    assert!((1..total).contains(&os::free_memory()));
    let limit = os::memory_limit();
    assert!(limit.is_none_or(|limit| limit > os::resident_memory().unwrap()));
    assert!((1..=limit.unwrap_or(total)).contains(&os::available_memory()));
    let resident = os::resident_memory().unwrap();
    assert!((1 << 16..=bytes_in("/proc/self/status", "VmPeak:")).contains(&resident));
}

#[test]
#[cfg(target_os = "linux")]
fn the_loopback_interface_is_listed() {
    let all = os::interface_addresses().unwrap();
    let loopback = all
        .iter()
        .find(|entry| entry.addr.ip() == Ipv4Addr::LOCALHOST)
        .unwrap();
    assert_eq!(loopback.name, "lo");
    assert_eq!(loopback.netmask, Ipv4Addr::new(255, 0, 0, 0));
    assert_eq!((loopback.is_loopback, loopback.mac), (true, [0; 6]));
    // SAFETY: the name ends with NUL.
    let index = unsafe { libc::if_nametoindex(c"lo".as_ptr()) };
    assert_eq!(os::interface_name(index).unwrap(), "lo");
    assert_eq!(os::interface_zone(index).unwrap(), "lo");
    assert_eq!(os::interface_name(0).unwrap_err().code(), ErrorCode::ENXIO);
}

#[test]
#[cfg(unix)]
fn users_and_groups_are_those_of_the_databases() {
    let root = database("/etc/passwd")
        .into_iter()
        .find(|fields| fields[2] == "0")
        .unwrap();
    let user = os::user(0).unwrap();
    assert_eq!(
        (user.name, user.uid, user.gid.to_string()),
        ((&root[0]).into(), 0, root[3].clone())
    );
    assert_eq!(
        [user.home_dir, user.shell],
        [&root[5], &root[6]].map(std::path::PathBuf::from)
    );
    // SAFETY: the call has no precondition.
    let own = os::user(unsafe { libc::geteuid() });
    assert_eq!(os::current_user().ok(), own.ok());

    let groups = database("/etc/group");
    let largest = groups.iter().max_by_key(|fields| fields[3].len()).unwrap();
    let group = os::group(largest[2].parse().unwrap()).unwrap();
    assert_eq!(
        (group.name, group.gid.to_string()),
        ((&largest[0]).into(), largest[2].clone())
    );
    assert_eq!(group.members.join(OsStr::new(",")), *largest[3]);
}

#[test]
#[cfg(unix)]
fn an_unknown_user_or_group_is_an_error() {
    assert_eq!(
        os::user(3_999_999_999).unwrap_err().code(),
        ErrorCode::ENOENT
    );
    assert_eq!(
        os::group(3_999_999_999).unwrap_err().code(),
        ErrorCode::ENOENT
    );
}

#[test]
#[cfg(target_os = "linux")]
fn resource_usage_lies_between_two_readings_by_libc() {
    let by_libc = |who| {
        // SAFETY: all zeros is a valid struct, which the call fills in.
        let raw = unsafe {
            let mut raw: libc::rusage = mem::zeroed();
            assert_eq!(libc::getrusage(who, &raw mut raw), 0);
            raw
        };
        let time = Duration::new(
            raw.ru_utime.tv_sec as u64,
            raw.ru_utime.tv_usec as u32 * 1000,
        );
        (time, raw.ru_minflt as u64, raw.ru_nvcsw as u64)
    };
    let calls = [os::resource_usage, os::thread_resource_usage];
    for (who, call) in [libc::RUSAGE_SELF, libc::RUSAGE_THREAD]
        .into_iter()
        .zip(calls)
    {
        let (before, usage, after) = (by_libc(who), call().unwrap(), by_libc(who));
        assert!((before.0..=after.0).contains(&usage.user_time));
        assert!((before.1..=after.1).contains(&usage.minor_faults));
        assert!((before.2..=after.2).contains(&usage.voluntary_switches));
        assert!(usage.max_resident_memory > 1 << 20);
    }
}

#[test]
fn a_childs_priority_can_be_lowered() {
    with_loop(|lp| {
        let (command, input) = waiting();
        let pid = command
            .spawn(lp, |process, _| process.close())
            .unwrap()
            .pid();
        os::set_priority(pid, 19).unwrap();
        assert_eq!(os::priority(pid).unwrap(), 19);
        #[cfg(target_os = "linux")]
        assert_eq!(
            read(&format!("/proc/{pid}/stat")).split(' ').nth(18),
            Some("19")
        );
        assert_eq!(
            os::set_priority(pid, 20).unwrap_err().code(),
            ErrorCode::EINVAL
        );
        os::priority(u32::MAX).unwrap_err();
        drop(input);
        lp.run().unwrap();
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_threads_priority_is_its_nice_value() {
    on_new_thread(|| {
        let before = os::thread_priority().unwrap();
        assert_eq!(before, os::priority(0).unwrap());
        match os::set_thread_priority(ThreadPriority::Lowest) {
            Ok(()) => assert_eq!(
                [os::thread_priority().unwrap(), os::priority(0).unwrap()],
                [4, 4]
            ),
            // The tests run with an even lower priority, and may not raise it.
            Err(error) => assert!(before > 4 && error.code() == ErrorCode::EACCES),
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_threads_name_is_bytes_and_is_cut_to_fifteen() {
    on_new_thread(|| {
        os::set_thread_name(OsStr::from_bytes(b"\xff-a-rather-long-name")).unwrap();
        assert_eq!(os::thread_name().unwrap().as_bytes(), b"\xff-a-rather-long");
        assert_eq!(
            fs::read("/proc/thread-self/comm").unwrap(),
            b"\xff-a-rather-long\n"
        );
        os::set_thread_name("a\0b").unwrap_err();
    });
}

#[test]
#[cfg(not(target_vendor = "apple"))]
fn a_thread_runs_where_its_affinity_says() {
    on_new_thread(|| {
        let cpu = *os::thread_affinity().unwrap().last().unwrap();
        os::set_thread_affinity(&[cpu]).unwrap();
        assert_eq!(os::thread_affinity().unwrap(), [cpu]);
        assert_eq!(os::current_cpu().unwrap(), cpu);
        #[cfg(target_os = "linux")]
        assert!(read("/proc/thread-self/status").contains(&format!("Cpus_allowed_list:\t{cpu}\n")));

        let limit = os::max_cpus().unwrap();
        #[cfg(target_os = "linux")]
        assert_eq!(limit, libc::CPU_SETSIZE as usize);
        for cpus in [&[][..], &[limit]] {
            assert_eq!(
                os::set_thread_affinity(cpus).unwrap_err().code(),
                ErrorCode::EINVAL
            );
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
fn inherited_descriptors_can_be_kept_from_children() {
    in_own_process(
        "os::inherited_descriptors_can_be_kept_from_children",
        || {
            // SAFETY: this makes a new descriptor, which is not close-on-exec.
            let fd = unsafe { libc::dup(2) };
            with_loop(|lp| {
                let mut child_has = |fd| {
                    let (process, exit) = shell(&format!("[ -L /proc/$$/fd/{fd} ]"))
                        .spawn_async(lp)
                        .unwrap();
                    let status = finish(lp, exit).unwrap();
                    process.close();
                    status.success()
                };
                assert!(child_has(fd));
                os::disable_stdio_inheritance();
                assert!(!child_has(fd) && child_has(2));
            });
            // SAFETY: the descriptor is this test's.
            unsafe { libc::close(fd) };
        },
    );
}

#[test]
fn the_version_is_the_headers_or_a_supported_one() {
    let (major, minor, patch) = os::libuv_version();
    let header = [
        uv_sys::UV_VERSION_MAJOR,
        uv_sys::UV_VERSION_MINOR,
        uv_sys::UV_VERSION_PATCH,
    ];
    match crate::support::IS_VENDORED {
        true => assert_eq!([major, minor, patch].map(u32::from), header),
        false => assert!(major == 1 && minor >= 44),
    }
    assert!(os::libuv_version_string().starts_with(&format!("{major}.{minor}.{patch}")));
}

#[test]
#[cfg(unix)]
fn the_descriptor_limit_rises_to_the_hard_limit() {
    crate::support::in_own_process("os::the_descriptor_limit_rises_to_the_hard_limit", || {
        let limit = libc::rlimit {
            rlim_cur: 20,
            rlim_max: 100,
        };
        // SAFETY: `limit` is valid for the call.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &limit) }, 0);
        let open_many = || (0..50).map(|_| std::fs::File::open("/")).collect();
        assert!(Result::<Vec<_>, _>::is_err(&open_many()));
        assert_eq!(uv_safe::os::raise_descriptor_limit().unwrap(), 100);
        assert!(open_many().is_ok());
    });
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu", not(uv_safe_portable)))]
fn memory_that_a_burst_freed_goes_back_to_the_system() {
    const NAME: &str = "os::memory_that_a_burst_freed_goes_back_to_the_system";
    crate::support::in_own_process(NAME, || {
        // SAFETY: no preconditions.
        let held_by_glibc = || unsafe { libc::mallinfo2() }.uordblks;
        let mut blocks: Vec<_> = (0..1000).map(|_| vec![1_u8; 32 << 10]).collect();
        // ASan brings an allocator of its own.
        let is_glibc = held_by_glibc() > 30 << 20;
        blocks.drain(..999);
        let before = uv_safe::os::resident_memory().unwrap();
        let released = uv_safe::os::release_free_memory();
        let after = uv_safe::os::resident_memory().unwrap();
        assert_eq!(
            (released, after + (16 << 20) < before),
            (is_glibc, is_glibc)
        );
    });
}

#[test]
#[cfg(unix)]
fn no_more_memory_is_available_than_a_resource_limit_leaves() {
    in_own_process(
        "os::no_more_memory_is_available_than_a_resource_limit_leaves",
        || {
            let limit = os::resident_memory().unwrap() + (64 << 20);
            let set = |rlim_cur| {
                let limit = libc::rlimit {
                    rlim_cur,
                    rlim_max: libc::RLIM_INFINITY,
                };
                // SAFETY: the call gets a live struct.
                let status = unsafe { libc::setrlimit(libc::RLIMIT_DATA, &raw const limit) };
                assert_eq!(status, 0);
            };
            set(limit);
            let (known, available) = (os::memory_limit(), os::available_memory());
            set(libc::RLIM_INFINITY);
            assert!(known.is_some_and(|known| known <= limit), "{known:?}");
            assert!(Some(available) < known, "{available} of {known:?}");
        },
    );
}
