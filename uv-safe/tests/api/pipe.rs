//! `Pipe`: names, connections and plain pipes.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Write};
#[cfg(unix)]
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt};
use std::path::{Path, PathBuf};

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Loop, Pipe, PipeAccess};

use crate::support::{Log, code, panic_of, ready, run_until, with_loop};
use crate::system::{local_client, local_listener, odd_name, pipe_name};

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
        let mut connected = Some(client.connect_async(name));
        // On Windows nothing can wait for a connect.
        if let Some(connected) = connected.take_if(|_| cfg!(windows)) {
            ready(lp, connected).unwrap();
        }
        let (written, ended) = (client.write_async("hello"), client.shutdown_async());
        run_until(lp, || accepted.len() == 1);
        let served = accepted.take().remove(0);
        connected.map_or(Ok(()), |it| ready(lp, it)).unwrap();
        assert_eq!(server.local_path().unwrap().as_os_str(), name);
        assert_eq!(client.peer_path().unwrap().as_os_str(), name);
        if cfg!(unix) {
            assert_eq!(client.local_path().unwrap(), PathBuf::new());
            assert_eq!(served.peer_path().unwrap(), PathBuf::new());
        }
        ready(lp, written).0.unwrap();
        let mut reads = served.reads().unwrap();
        assert_eq!(ready(lp, reads.next()).unwrap().unwrap(), b"hello");
        ready(lp, ended).unwrap();
        // A pipe of Windows has no half close.
        if cfg!(windows) {
            client.close();
        }
        assert!(ready(lp, reads.next()).is_none());
        [server, client, served].iter().for_each(Pipe::close);
    });
}

fn padded(prefix: &Path, length: usize) -> PathBuf {
    let mut name = prefix.as_os_str().to_owned();
    name.push("x".repeat(length - name.len()));
    name.into()
}

/// The most bytes that a name can have.
const LONGEST: usize = match (cfg!(windows), cfg!(target_os = "linux")) {
    (true, _) => 256,
    (_, true) => 107,
    _ => 103,
};

#[test]
fn any_path_that_fits_works_and_goes_with_its_handle() {
    let dir = tempfile::tempdir().unwrap();
    let plain = pipe_name(&dir, "socket");
    let odd = plain.with_extension(odd_name());
    for path in [padded(&plain, LONGEST), odd, plain] {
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
        let path = pipe_name(&dir, "socket");
        for (name, expected) in [
            (PathBuf::new(), ErrorCode::EINVAL),
            (dir.path().join("a\0b"), ErrorCode::EINVAL),
            (
                padded(&path, LONGEST * if cfg!(unix) { 1 } else { 3 } + 1),
                ErrorCode::ENAMETOOLONG,
            ),
        ] {
            assert_eq!(code(pipe.bind(&name)), expected);
            assert_eq!(code(pipe.connect(&name, |_, _| unreachable!())), expected);
        }
        let file = dir.path().join("file");
        fs::write(&file, "mine").unwrap();
        let taken = if cfg!(unix) {
            ErrorCode::EADDRINUSE
        } else {
            ErrorCode::EACCES
        };
        assert_eq!(code(pipe.bind(&file)), taken);
        #[cfg(unix)]
        assert_eq!(
            code(pipe.bind(dir.path().join("missing/socket"))),
            ErrorCode::ENOENT
        );
        pipe.bind(pipe_name(&dir, "other")).unwrap();
        pipe.close();
        assert_eq!(fs::read(&file).unwrap(), b"mine");
    });
}

#[test]
fn only_a_fresh_pipe_connects() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        let path = pipe_name(&dir, "socket");
        let _listener = local_listener(&path);
        let refusal = |pipe: &Pipe| code(pipe.connect(&path, |_, _| unreachable!()));
        let [connecting, failed, bound, closed] = [(); 4].map(|()| Pipe::new(lp).unwrap());
        let connected = connecting.connect_async(&path);
        assert_eq!(refusal(&connecting), ErrorCode::EINVAL);
        ready(lp, connected).unwrap();
        assert_eq!(refusal(&connecting), ErrorCode::EINVAL);

        let missing = failed.connect_async(pipe_name(&dir, "missing"));
        #[cfg(unix)]
        let written = {
            failed
                .read_start(|_, read| assert!(!matches!(read, Ok(Some(_)))))
                .unwrap();
            let cancelled = |_, status, _| assert_eq!(code(status), ErrorCode::ECANCELED);
            failed.write("early", cancelled).unwrap();
            failed.write_async("early too")
        };
        assert_eq!(code(ready(lp, missing)), ErrorCode::ENOENT);
        #[cfg(unix)]
        assert_eq!(code(ready(lp, written).0), ErrorCode::ECANCELED);
        assert!(!failed.is_readable() && !failed.is_writable());
        assert_eq!(refusal(&failed), ErrorCode::ENOTCONN);

        bound.bind(pipe_name(&dir, "bound")).unwrap();
        assert_eq!(refusal(&bound), ErrorCode::EINVAL);

        // On Windows each client needs an instance of its own.
        let _second = cfg!(windows).then(|| local_listener(&path));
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
        let path = pipe_name(&dir, "socket");
        assert_eq!(code(pipe.set_access(PipeAccess::READ)), ErrorCode::EINVAL);
        pipe.bind(&path).unwrap();
        #[cfg(unix)]
        fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
        assert_eq!(
            code(pipe.set_access(PipeAccess::empty())),
            ErrorCode::EINVAL
        );
        #[cfg_attr(windows, expect(unused_variables))]
        for (access, mode) in [(PipeAccess::WRITE, 0o222), (PipeAccess::all(), 0o666)] {
            pipe.set_access(access).unwrap();
            #[cfg(unix)]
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
        let path = pipe_name(&dir, "socket");
        assert_eq!(code(server.listen(1, |_, _| {})), ErrorCode::EINVAL);
        // No handle of Windows is a listener.
        match cfg!(unix) {
            true => server.open(local_listener(&path)).unwrap(),
            false => server.bind(&path).unwrap(),
        }
        server.listen(8, |_, _| panic!("planted")).unwrap();
        assert_eq!(code(server.accept()), ErrorCode::EAGAIN);
        assert_eq!(code(server.try_write(b"a")), ErrorCode::EINVAL);
        for _ in 0..2 {
            let mut client = local_client(&path);
            assert_eq!(panic_of(|| lp.run()), "planted");
            assert_eq!(client.read(&mut [0]).unwrap(), 0);
        }
        server.close();
        assert!(cfg!(windows) || path.exists(), "the handle did not make it");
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
        #[cfg(unix)]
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
        #[cfg(unix)]
        let (near, far) = uv_safe::socket_pair().unwrap();
        #[cfg(windows)]
        let [near, far] =
            <[_; 2]>::from(crate::system::local_pair()).map(crate::system::OwnedFd::from);
        let pipe = Pipe::new(lp).unwrap();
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
#[cfg(unix)]
fn a_listener_removes_no_file_but_its_own() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        let path = pipe_name(&dir, "socket");
        let (first, _) = listener(lp, &path);
        fs::remove_file(&path).unwrap();
        let second = uv_safe::net::PipeListener::bind(lp, &path).unwrap();
        first.close();
        local_client(&path);
        fs::remove_file(&path).unwrap();
        fs::write(&path, "someone else's").unwrap();
        drop(second);
        assert!(path.exists());
    });
}

#[test]
#[cfg(unix)]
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
