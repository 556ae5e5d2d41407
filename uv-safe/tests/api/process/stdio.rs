//! A child's descriptors, and what becomes of the parent's.

use std::fs::{self, File};
use std::io::{self, Read};
#[cfg(unix)]
use std::os::fd::{AsRawFd, RawFd};

use uv_safe::prelude::*;
use uv_safe::process::{Command, Stdio};
use uv_safe::{ErrorCode, Pipe};

use super::{gather, open_spare_descriptor, output_of, shell, status_of, written_to};
use crate::support::{finish, in_own_process, with_loop};
use crate::system::{OwnedFd, local_pair};

#[cfg(unix)]
fn is_nonblocking(fd: RawFd) -> bool {
    // SAFETY: the call only reads a descriptor's flags.
    unsafe { libc::fcntl(fd, libc::F_GETFL) & libc::O_NONBLOCK != 0 }
}

/// Each open descriptor below 64, with whether it is non-blocking.
#[cfg(unix)]
fn descriptors() -> Vec<(RawFd, bool)> {
    let is_open = |fd: &RawFd| fs::read_link(format!("/proc/self/fd/{fd}")).is_ok();
    (0..64)
        .filter(is_open)
        .map(|fd| (fd, is_nonblocking(fd)))
        .collect()
}

#[test]
fn pipes_carry_input_output_and_errors() {
    with_loop(|lp| {
        let [input, output, errors] = [(); 3].map(|()| Pipe::new(lp).unwrap());
        let mut command = shell("cat; echo done >&2");
        command.stdin(&input).stdout(&output).stderr(&errors);
        let (process, exit) = command.spawn_async(lp).unwrap();
        let sent: Vec<u8> = (0..=250).cycle().take(1 << 20).collect();
        // A pipe of Windows has no half close.
        let written = |input: Pipe, status: uv_safe::Result<()>, _| {
            status.unwrap();
            if cfg!(windows) {
                input.close();
            }
        };
        input.write(sent.clone(), written).unwrap();
        #[cfg(unix)]
        input
            .shutdown(|input, status| status.map(|()| input.close()).unwrap())
            .unwrap();
        let (output, errors) = (gather(&output), gather(&errors));
        assert!(finish(lp, exit).unwrap().success());
        process.close();
        assert!(*output.borrow() == sent);
        assert_eq!(*errors.borrow(), b"done\n");
    });
}

#[test]
fn one_pipe_can_serve_two_descriptors() {
    with_loop(|lp| {
        let pipe = Pipe::new(lp).unwrap();
        let mut command = shell("echo out; echo err >&2");
        command.stdout(&pipe).stderr(&pipe);
        command.spawn(lp, |process, _| process.close()).unwrap();
        let merged = gather(&pipe);
        lp.run().unwrap();
        assert_eq!(*merged.borrow(), b"out\nerr\n");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn files_null_and_our_own_streams_can_be_given() {
    with_loop(|lp| {
        let target = |fd: u8| fs::read_link(format!("/proc/self/fd/{fd}")).unwrap();
        let (mut reader, writer) = io::pipe().unwrap();
        let mut command = shell("cd /proc/$$/fd; echo $(readlink 0 2 3 4 5 6) >&7");
        command
            .stdin(Stdio::null())
            .fd(3, File::open("/dev/zero").unwrap())
            .fd(4, Stdio::null());
        command
            .fd(5, io::stdout())
            .fd(6, io::stderr())
            .fd(7, writer)
            .fd(8, Stdio::inherit());
        assert!(status_of(lp, &command).success());
        drop(command);
        let mut seen = String::new();
        reader.read_to_string(&mut seen).unwrap();
        let (out, err) = (target(1), target(2));
        let (out, err) = (out.display(), err.display());
        assert_eq!(
            seen,
            format!("/dev/null {err} /dev/zero /dev/null {out} {err}\n")
        );
    });
}

#[test]
fn a_pipe_that_is_in_use_or_closed_starts_no_child() {
    with_loop(|lp| {
        let (connected, closed) = (Pipe::new(lp).unwrap(), Pipe::new(lp).unwrap());
        connected.open(OwnedFd::from(local_pair().0)).unwrap();
        closed.close();
        for (pipe, cause) in [(&connected, "connected"), (&closed, "closed")] {
            let (mut witness, writer) = io::pipe().unwrap();
            let refused = shell("echo ran").stdin(pipe).stdout(writer).spawn_async(lp);
            assert!(refused.unwrap_err().to_string().contains(cause));
            assert_eq!(witness.read(&mut [0; 8]).unwrap(), 0);
        }
        connected.close();
    });
}

#[test]
fn a_pipe_stays_fresh_after_a_failed_spawn() {
    with_loop(|lp| {
        let pipe = Pipe::new(lp).unwrap();
        Command::new("/no/such/program")
            .stdout(&pipe)
            .spawn_async(lp)
            .unwrap_err();
        shell("echo again")
            .stdout(&pipe)
            .spawn(lp, |process, _| process.close())
            .unwrap();
        let output = gather(&pipe);
        lp.run().unwrap();
        assert_eq!(*output.borrow(), b"again\n");
    });
}

#[test]
#[cfg(unix)]
fn a_shared_descriptor_stays_non_blocking() {
    with_loop(|lp| {
        let (ours, _peer) = local_pair();
        ours.set_nonblocking(true).unwrap();
        let shared = OwnedFd::from(ours.try_clone().unwrap());
        assert!(status_of(lp, shell("").stdin(shared)).success());
        assert!(is_nonblocking(ours.as_raw_fd()));
    });
}

#[test]
#[cfg(target_os = "linux")]
fn high_numbers_leave_the_parents_descriptors_alone() {
    in_own_process(
        "process::stdio::high_numbers_leave_the_parents_descriptors_alone",
        || {
            with_loop(|lp| {
                open_spare_descriptor(lp);
                // Free numbers for the copies to take, and above them descriptors that could be harmed.
                let gap = [(); 8].map(|()| File::open("/dev/null").unwrap());
                let bystanders = [(); 16].map(|()| local_pair());
                for (one, other) in &bystanders {
                    one.set_nonblocking(true).unwrap();
                    other.set_nonblocking(true).unwrap();
                }
                drop(gap);
                let before = descriptors();
                for number in [3, 4, 7, 12, 23, 30, 40, 255] {
                    let mut command = Command::new("readlink");
                    let pipe = Pipe::new(lp).unwrap();
                    command
                        .arg(format!("/proc/self/fd/{number}"))
                        .fd(number, &pipe);
                    assert!(output_of(lp, command.stderr(io::stdout())).starts_with("socket:"));
                    pipe.close();
                    assert_eq!(descriptors(), before, "after descriptor {number}");
                }
                assert_eq!(written_to(lp, &mut shell("echo nine >&9"), 9), b"nine\n");
            });
        },
    );
}

// An id makes libuv fork, and learn of a failed `exec` through a pipe with the lowest free number.
#[test]
#[cfg(unix)]
fn a_missing_program_is_reported_whatever_descriptors_the_child_gets() {
    let name = "process::stdio::a_missing_program_is_reported_whatever_descriptors_the_child_gets";
    in_own_process(name, || {
        with_loop(|lp| {
            let mut command = Command::new("/no/such/program");
            // SAFETY: the call has no precondition.
            command.uid(unsafe { libc::geteuid() });
            for number in 3..60 {
                command.fd(number, io::stderr());
            }
            assert_eq!(
                command.spawn_async(lp).unwrap_err().code(),
                ErrorCode::ENOENT
            );
        });
    });
}

#[test]
#[cfg(unix)]
fn running_out_of_descriptors_at_any_step_leaves_nothing() {
    in_own_process(
        "process::stdio::running_out_of_descriptors_at_any_step_leaves_nothing",
        || {
            let limit = libc::rlimit {
                rlim_cur: 64,
                rlim_max: 64,
            };
            let mut current = limit;
            // SAFETY: both calls get a valid struct.
            unsafe {
                assert_eq!(libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut current), 0);
                current.rlim_cur = limit.rlim_cur;
                assert_eq!(libc::setrlimit(libc::RLIMIT_NOFILE, &raw const current), 0);
            }
            with_loop(|lp| {
                let pipe = Pipe::new(lp).unwrap();
                let mut command = shell("");
                // SAFETY: the call has no precondition.
                command.stdout(&pipe).uid(unsafe { libc::geteuid() });
                let mut hoard: Vec<_> =
                    std::iter::from_fn(|| File::open("/dev/null").ok()).collect();
                let full = hoard.len();
                loop {
                    let before = descriptors();
                    match command.spawn(lp, |process, _| process.close()) {
                        Ok(_) => break,
                        Err(error) => assert_eq!(error.code(), ErrorCode::EMFILE),
                    }
                    assert_eq!(descriptors(), before);
                    hoard.pop().unwrap();
                }
                assert!(full - hoard.len() >= 5);
                pipe.close();
                lp.run().unwrap();
            });
        },
    );
}

/// One spawn must not take the blocking mode that another has set for a moment to be the real one.
#[test]
#[cfg(unix)]
fn a_descriptor_that_threads_pass_on_at_once_stays_non_blocking() {
    let (shared, _peer) = local_pair();
    shared.set_nonblocking(true).unwrap();
    let spawn_often = || {
        with_loop(|lp| {
            let mut command = shell("");
            command.stdin(OwnedFd::from(shared.try_clone().unwrap()));
            // With an id to set, libuv forks, which puts time between reading the mode and setting it.
            // SAFETY: the call has no precondition.
            command.uid(unsafe { libc::geteuid() });
            for _ in 0..25 {
                assert!(status_of(lp, &command).success());
            }
        });
    };
    let name = "process::stdio::a_descriptor_that_threads_pass_on_at_once_stays_non_blocking";
    in_own_process(name, || {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(spawn_often);
            }
        });
        assert!(is_nonblocking(shared.as_raw_fd()));
    });
}

#[test]
fn a_descriptor_number_out_of_range_is_refused() {
    with_loop(|lp| {
        for number in [-1, 256, i32::MAX] {
            let spawned = Command::new("true")
                .fd(number, Stdio::null())
                .spawn_async(lp);
            assert_eq!(spawned.unwrap_err().code(), ErrorCode::EINVAL);
        }
    });
}

#[test]
fn a_child_gets_each_descriptor_under_its_number() {
    with_loop(|lp| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut command = shell("cat >&9; echo three >&3; echo lost >&4; echo nine >&9");
        command
            .stdin(Stdio::null())
            .fd(3, file.reopen().unwrap())
            .fd(4, Stdio::null());
        assert_eq!(written_to(lp, &mut command, 9), b"nine\n");
        assert_eq!(fs::read(&file).unwrap(), b"three\n");
    });
}
