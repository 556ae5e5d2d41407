//! `Pipe`: names, connections and plain pipes.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Loop, Pipe, PipeAccess};

use crate::support::{Log, code, panic_of, ready, run_until, with_loop};

fn listener(lp: &Loop, name: &Path) -> (Pipe, Log<Pipe>) {
    let (server, accepted) = (Pipe::new(lp).unwrap(), Log::new());
    server.bind(name).unwrap();
    let log = accepted.clone();
    let accept = move |server: &Pipe, _| log.push(server.accept().unwrap());
    server.listen(8, accept).unwrap();
    (server, accepted)
}

fn read_to_end(lp: &mut Loop, pipe: &Pipe) -> Vec<u8> {
    let mut reads = pipe.reads().unwrap();
    let chunks = std::iter::from_fn(|| ready(lp, reads.next()));
    chunks.flat_map(Result::unwrap).collect()
}

/// Serves one client at `name`, and checks what each end reports.
fn converse(name: &Path) {
    with_loop(|lp| {
        let ((server, accepted), client) = (listener(lp, name), Pipe::new(lp).unwrap());
        server.set_pending_instances(4).unwrap();
        let connected = client.connect_async(name);
        let (written, ended) = (client.write_async("hello"), client.shutdown_async());
        run_until(lp, || accepted.len() == 1);
        let served = accepted.take().remove(0);
        assert_eq!(read_to_end(lp, &served), b"hello");
        ready(lp, async {
            connected.await.and(written.await.0).and(ended.await)
        })
        .unwrap();
        assert_eq!(server.local_path().unwrap().as_os_str(), name);
        assert_eq!(client.peer_path().unwrap().as_os_str(), name);
        assert_eq!(client.local_path().unwrap(), PathBuf::new());
        assert_eq!(served.peer_path().unwrap(), PathBuf::new());
        [server, client, served].iter().for_each(Pipe::close);
    });
}

fn padded(prefix: &Path, length: usize) -> PathBuf {
    let mut bytes = prefix.as_os_str().as_bytes().to_vec();
    bytes.resize(length, b'x');
    OsStr::from_bytes(&bytes).into()
}

#[test]
fn any_path_that_fits_works_and_goes_with_its_handle() {
    let dir = tempfile::tempdir().unwrap();
    let plain = dir.path().join("socket");
    let not_utf8 = dir.path().join(OsStr::from_bytes(b"\xff\xfe"));
    for path in [padded(&plain, 107), not_utf8, plain] {
        converse(&path);
        assert_eq!(fs::read_dir(&dir).unwrap().count(), 0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn abstract_names_keep_every_byte() {
    let unique = tempfile::tempdir().unwrap();
    let name = [b"\0", unique.path().as_os_str().as_bytes(), b"\0\xff"].concat();
    let name = Path::new(OsStr::from_bytes(&name));
    converse(name);
    converse(&padded(name, 108));
}

#[test]
fn bad_names_are_refused_and_leave_the_handle_fresh() {
    with_loop(|lp| {
        let (dir, pipe) = (tempfile::tempdir().unwrap(), Pipe::new(lp).unwrap());
        let path = dir.path().join("socket");
        for (name, expected) in [
            (PathBuf::new(), ErrorCode::EINVAL),
            (dir.path().join("a\0b"), ErrorCode::EINVAL),
            (padded(&path, 108), ErrorCode::ENAMETOOLONG),
        ] {
            assert_eq!(code(pipe.bind(&name)), expected);
            assert_eq!(code(pipe.connect(&name, |_, _| unreachable!())), expected);
        }
        fs::write(&path, "mine").unwrap();
        assert_eq!(code(pipe.bind(&path)), ErrorCode::EADDRINUSE);
        assert_eq!(
            code(pipe.bind(dir.path().join("missing/socket"))),
            ErrorCode::ENOENT
        );
        pipe.bind(dir.path().join("other")).unwrap();
        pipe.close();
        assert_eq!(fs::read(&path).unwrap(), b"mine");
    });
}

#[test]
fn only_a_fresh_pipe_connects() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("socket");
        let _listener = UnixListener::bind(&path).unwrap();
        let refusal = |pipe: &Pipe| code(pipe.connect(&path, |_, _| unreachable!()));
        let [connecting, failed, bound, closed] = [(); 4].map(|()| Pipe::new(lp).unwrap());
        let connected = connecting.connect_async(&path);
        assert_eq!(refusal(&connecting), ErrorCode::EINVAL);
        ready(lp, connected).unwrap();
        assert_eq!(refusal(&connecting), ErrorCode::EINVAL);

        let missing = failed.connect_async(dir.path().join("missing"));
        failed
            .read_start(|_, read| assert!(!matches!(read, Ok(Some(_)))))
            .unwrap();
        let cancelled = |_, status, _| assert_eq!(code(status), ErrorCode::ECANCELED);
        failed.write("early", cancelled).unwrap();
        let written = failed.write_async("early too");
        assert_eq!(code(ready(lp, missing)), ErrorCode::ENOENT);
        assert_eq!(code(ready(lp, written).0), ErrorCode::ECANCELED);
        assert!(!failed.is_readable() && !failed.is_writable());
        assert_eq!(refusal(&failed), ErrorCode::ENOTCONN);

        bound.bind(dir.path().join("bound")).unwrap();
        assert_eq!(refusal(&bound), ErrorCode::EINVAL);

        let cancelled = closed.connect_async(&path);
        closed.close();
        assert_eq!(refusal(&closed), ErrorCode::EBADF);
        assert_eq!(code(ready(lp, cancelled)), ErrorCode::ECANCELED);
        [connecting, failed, bound].iter().for_each(Pipe::close);
    });
}

#[test]
fn access_is_the_same_for_everyone() {
    with_loop(|lp| {
        let (dir, pipe) = (tempfile::tempdir().unwrap(), Pipe::new(lp).unwrap());
        let path = dir.path().join("socket");
        assert_eq!(code(pipe.set_access(PipeAccess::READ)), ErrorCode::EINVAL);
        pipe.bind(&path).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
        assert_eq!(
            code(pipe.set_access(PipeAccess::empty())),
            ErrorCode::EINVAL
        );
        for (access, mode) in [(PipeAccess::WRITE, 0o222), (PipeAccess::all(), 0o666)] {
            pipe.set_access(access).unwrap();
            assert_eq!(
                fs::metadata(&path).unwrap().permissions().mode() & 0o777,
                mode
            );
        }
        pipe.close();
    });
}

#[test]
fn an_opened_listener_goes_on_after_a_panic() {
    with_loop(|lp| {
        let (dir, server) = (tempfile::tempdir().unwrap(), Pipe::new(lp).unwrap());
        let path = dir.path().join("socket");
        assert_eq!(code(server.listen(1, |_, _| {})), ErrorCode::EINVAL);
        server.open(UnixListener::bind(&path).unwrap()).unwrap();
        server.listen(8, |_, _| panic!("planted")).unwrap();
        assert_eq!(code(server.accept()), ErrorCode::EAGAIN);
        assert_eq!(code(server.try_write(b"a")), ErrorCode::EINVAL);
        for _ in 0..2 {
            let mut client = UnixStream::connect(&path).unwrap();
            assert_eq!(panic_of(|| lp.run()), "planted");
            assert_eq!(client.read(&mut [0]).unwrap(), 0);
        }
        server.close();
        assert!(path.exists(), "the handle did not make it");
    });
}

#[test]
fn each_end_of_a_plain_pipe_goes_one_way() {
    with_loop(|lp| {
        let [reader, writer] = [(); 2].map(|()| Pipe::new(lp).unwrap());
        let (read_end, write_end) = uv_safe::pipe().unwrap();
        reader.open(read_end).unwrap();
        writer.open(write_end).unwrap();
        assert_eq!((reader.is_readable(), reader.is_writable()), (true, false));
        assert_eq!(code(reader.try_write(b"a")), ErrorCode::EPIPE);
        assert_eq!(code(writer.read_start(|_, _| {})), ErrorCode::ENOTCONN);
        assert_eq!(code(reader.local_path()), ErrorCode::ENOTSOCK);
        let much = vec![7; 200_000];
        let done = |writer: Pipe, status: uv_safe::Result<()>, _| {
            status.unwrap();
            writer.close();
        };
        writer.write(much.clone(), done).unwrap();
        assert!(read_to_end(lp, &reader) == much);
        reader.close();
    });
}

#[test]
fn a_socket_pair_goes_both_ways() {
    with_loop(|lp| {
        let ((near, far), pipe) = (uv_safe::socket_pair().unwrap(), Pipe::new(lp).unwrap());
        pipe.open(near).unwrap();
        assert_eq!(code(pipe.open(&far)), ErrorCode::EINVAL);
        let (mut far, mut text) = (File::from(far), [0; 4]);
        pipe.try_write(b"ping").unwrap();
        far.read_exact(&mut text).unwrap();
        far.write_all(&text).unwrap();
        drop(far);
        assert_eq!(read_to_end(lp, &pipe), b"ping");
        assert_eq!(code(pipe.try_write(b"gone")), ErrorCode::EPIPE);
        pipe.close();
    });
}

#[test]
fn a_listener_removes_no_file_but_its_own() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("socket");
        let (first, _) = listener(lp, &path);
        fs::remove_file(&path).unwrap();
        let second = uv_safe::net::PipeListener::bind(lp, &path).unwrap();
        first.close();
        UnixStream::connect(&path).unwrap();
        fs::remove_file(&path).unwrap();
        fs::write(&path, "someone else's").unwrap();
        drop(second);
        assert!(path.exists());
    });
}

#[test]
fn a_relative_path_counts_from_where_it_was_bound() {
    crate::support::in_own_process(
        "pipe::a_relative_path_counts_from_where_it_was_bound",
        || {
            with_loop(|lp| {
                let [here, there] = [(); 2].map(|()| tempfile::tempdir().unwrap());
                let start = std::env::current_dir().unwrap();
                std::env::set_current_dir(&here).unwrap();
                let (server, _) = listener(lp, "socket".as_ref());
                std::env::set_current_dir(&there).unwrap();
                fs::write("socket", "").unwrap();
                server.close();
                std::env::set_current_dir(start).unwrap();
                assert_eq!(
                    [here, there].map(|dir| dir.path().join("socket").exists()),
                    [false, true]
                );
            });
        },
    );
}
