//! The blocking mode of descriptors that handles share with children and others.

use std::fs::File;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::thread::{self, JoinHandle};

use uv_safe::net::PipeStream;
use uv_safe::prelude::*;
use uv_safe::process::Command;
use uv_safe::terminal::TtyMode;
use uv_safe::{AnyHandle, ErrorCode, Loop, Pipe, Poll, Tcp, Tty};

use crate::process::shell;
use crate::support::{Log, code, finish, in_own_process, ready, run_until, with_loop};
use crate::tty::pty;

/// More than any of the channels here holds.
const MUCH: usize = 1_000_000;

fn is_blocking(fd: impl AsFd) -> bool {
    // SAFETY: the call only reads the flags of an open descriptor.
    unsafe { libc::fcntl(fd.as_fd().as_raw_fd(), libc::F_GETFL) & libc::O_NONBLOCK == 0 }
}

fn opened(lp: &Loop, fd: impl AsFd) -> Pipe {
    let pipe = Pipe::new(lp).unwrap();
    pipe.open(fd).unwrap();
    pipe
}

/// A pipe and a socket, each as the end that is written and the end that is read.
fn channels() -> [(OwnedFd, File); 2] {
    let ((reader, writer), (near, far)) = (io::pipe().unwrap(), UnixStream::pair().unwrap());
    [
        (writer.into(), OwnedFd::from(reader).into()),
        (near.into(), OwnedFd::from(far).into()),
    ]
}

/// A command that fails unless it can wait for room.
fn flood(output: &OwnedFd) -> Command {
    let mut command = shell(&format!("head -c {MUCH} /dev/zero && printf end >&2"));
    command
        .stdout(output.try_clone().unwrap())
        .stderr(output.try_clone().unwrap());
    command
}

/// Reads slowly at first, so that the channel fills, and then to the end.
fn drain(mut reader: File) -> JoinHandle<Vec<u8>> {
    thread::spawn(move || {
        let mut bytes = vec![0];
        reader.read_exact(&mut bytes).unwrap();
        thread::sleep(std::time::Duration::from_millis(50));
        reader.read_to_end(&mut bytes).unwrap();
        bytes
    })
}

#[track_caller]
fn assert_flooded(bytes: &[u8], tail: &str) {
    assert_eq!(bytes.len(), MUCH + tail.len());
    assert_eq!(&bytes[MUCH..], tail.as_bytes());
}

#[test]
fn a_pipe_keeps_its_mode_while_the_handle_never_waits() {
    with_loop(|lp| {
        let (reader, writer) = io::pipe().unwrap();
        let (input, output) = (opened(lp, &reader), opened(lp, &writer));
        // Only Linux can open a pipe anew. Elsewhere the mode comes back at the close.
        let is_kept = crate::support::USES_LINUX;
        assert_eq!([is_blocking(&reader), is_blocking(&writer)], [is_kept; 2]);
        assert_eq!(code(input.try_read(&mut [0])), ErrorCode::EAGAIN);
        assert!(output.try_write(&vec![0; MUCH]).unwrap() < MUCH);
        [input, output].iter().for_each(Pipe::close);
        assert!(is_blocking(&reader) && is_blocking(&writer));
    });
}

#[test]
fn a_named_pipe_whose_writer_has_left_still_ends() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("fifo");
        assert!(
            std::process::Command::new("mkfifo")
                .arg(&path)
                .status()
                .unwrap()
                .success()
        );
        let both = File::options().read(true).write(true).open(&path).unwrap();
        let reader = File::open(&path).unwrap();
        drop(both);
        let stream = PipeStream::from(opened(lp, &reader));
        assert_eq!(
            lp.block_on(async |_| stream.read(&mut [0]).await).unwrap(),
            0
        );
        drop(stream);
        assert!(is_blocking(&reader));
    });
}

#[test]
fn the_last_handle_to_close_gives_the_mode_back() {
    with_loop(|lp| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let tcp = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let ((socket, _peer), (master, _slave)) = (UnixStream::pair().unwrap(), pty());
        let (reader, _writer) = io::pipe().unwrap();
        let as_tcp = |fd: &OwnedFd| {
            let tcp = Tcp::new(lp).unwrap();
            tcp.open(fd).map(|()| tcp.into()).unwrap()
        };
        let as_poll = |fd: &OwnedFd| Poll::new(lp, fd).unwrap().into();
        type Open<'a> = &'a dyn Fn(&OwnedFd) -> AnyHandle;
        let kinds: [(OwnedFd, Open<'_>); 4] = [
            (tcp.into(), &as_tcp),
            (socket.into(), &|fd| opened(lp, fd).into()),
            (master.into(), &|fd| Tty::new(lp, fd).unwrap().into()),
            (reader.into(), &as_poll),
        ];
        for (fd, open) in kinds {
            for handle in [open(&fd), as_poll(&fd), open(&fd)] {
                assert!(!is_blocking(&fd), "{handle:?}");
                handle.close();
            }
            assert!(is_blocking(&fd));
        }
    });
}

#[test]
fn a_mode_that_others_count_on_stays() {
    with_loop(|lp| {
        let [(found, _a), (passed, _b), (near, _far)] =
            [(); 3].map(|()| UnixStream::pair().unwrap());
        found.set_nonblocking(true).unwrap();
        let (carrier, sent) = (Pipe::new_ipc(lp).unwrap(), opened(lp, &passed));
        carrier.open(near).unwrap();
        carrier.try_write_handle(b"s", &sent).unwrap();
        [opened(lp, &found), sent, carrier]
            .iter()
            .for_each(Pipe::close);
        assert!(!is_blocking(&found) && !is_blocking(&passed));
    });
}

#[test]
fn a_childs_output_all_arrives_before_its_exit_is_reported() {
    for (output, reader) in channels() {
        let drained = drain(reader);
        with_loop(|lp| {
            let pipe = opened(lp, &output);
            let then = move |child: uv_safe::Process, status: std::process::ExitStatus| {
                assert!(status.success(), "{status}");
                child.close();
                pipe.write("!", |pipe, _, _| pipe.close()).unwrap();
            };
            flood(&output).spawn(lp, then).unwrap();
        });
        assert!(is_blocking(output));
        assert_flooded(&drained.join().unwrap(), "end!");
    }
}

#[test]
fn a_child_can_wait_for_room_while_the_loop_does_not() {
    for (output, reader) in channels() {
        with_loop(|lp| {
            let (pipe, poll) = (opened(lp, &output), Poll::new(lp, &output).unwrap());
            let (child, exit) = flood(&output).spawn_async(lp).unwrap();
            let own: usize = std::iter::from_fn(|| pipe.try_write(&[0; 4096]).ok()).sum();
            assert!(lp.run_nowait().unwrap());
            let drained = drain(reader);
            assert!(finish(lp, exit).unwrap().success());
            child.close();
            poll.close();
            pipe.close();
            drop(output);
            lp.run().unwrap();
            assert_flooded(&drained.join().unwrap()[own..], "end");
        });
    }
}

#[test]
fn a_child_that_outlasts_the_loop_loses_no_output() {
    let name = "sharing::a_child_that_outlasts_the_loop_loses_no_output";
    in_own_process(name, || {
        for (output, reader) in channels() {
            with_loop(|lp| {
                let pipe = opened(lp, &output);
                flood(&output).spawn(lp, |_, _| {}).unwrap().close();
                pipe.close();
            });
            drop(output);
            assert_flooded(&drain(reader).join().unwrap(), "end");
        }
    });
}

#[test]
fn a_polled_terminal_blocks_for_a_child() {
    with_loop(|lp| {
        let (mut master, slave) = pty();
        let (tty, poll) = (
            Tty::new(lp, &slave).unwrap(),
            Poll::new(lp, &slave).unwrap(),
        );
        tty.set_mode(TtyMode::Binary).unwrap();
        let (child, exit) = flood(&slave.into()).spawn_async(lp).unwrap();
        let mut bytes = vec![0; MUCH + 3];
        master.read_exact(&mut bytes).unwrap();
        assert_flooded(&bytes, "end");
        assert!(ready(lp, exit).unwrap().success());
        child.close();
        poll.close();
        tty.close();
    });
}

#[test]
fn a_socket_on_standard_input_blocks_for_children_until_it_is_written() {
    let name = "sharing::a_socket_on_standard_input_blocks_for_children_until_it_is_written";
    in_own_process(name, || {
        with_loop(|lp| {
            let (near, mut far) = UnixStream::pair().unwrap();
            // SAFETY: nothing else in this process uses standard input.
            assert_eq!(unsafe { libc::dup2(near.as_raw_fd(), 0) }, 0);
            let (pipe, counts) = (opened(lp, io::stdin()), Log::new());
            assert!(is_blocking(&near));
            assert_eq!(code(pipe.try_read(&mut [0])), ErrorCode::EAGAIN);
            // libuv would follow a read that fills its buffer with one that waits.
            far.write_all(&vec![0; 1 << 16]).unwrap();
            let log = counts.clone();
            pipe.read_start(move |_, read| log.push(read.unwrap().unwrap().len()))
                .unwrap();
            run_until(lp, || counts.len() != 0);
            assert_eq!(counts.take(), [1 << 16]);
            assert!(pipe.try_write(&vec![0; MUCH]).unwrap() < MUCH);
            pipe.close();
            assert!(is_blocking(&near));
        });
    });
}

#[test]
fn an_exit_with_handles_open_gives_a_standard_stream_its_mode_back() {
    const NAME: &str = "sharing::an_exit_with_handles_open_gives_a_standard_stream_its_mode_back";
    const VARIABLE: &str = "UV_SAFE_EXITS";
    if std::env::var_os(VARIABLE).is_some() {
        let lp = Loop::new().unwrap();
        opened(&lp, io::stderr());
        std::process::exit(if is_blocking(io::stderr()) { 1 } else { 7 });
    }
    let (near, _far) = UnixStream::pair().unwrap();
    let mut child = std::process::Command::new(std::env::current_exe().unwrap());
    child.args([NAME, "--exact"]).env(VARIABLE, "");
    child.stderr(OwnedFd::from(near.try_clone().unwrap()));
    assert_eq!(child.output().unwrap().status.code(), Some(7));
    assert!(is_blocking(near));
}
