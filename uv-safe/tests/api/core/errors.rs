//! What errors say and turn into.

use std::{fmt, io};

use uv_safe::process::Command;
use uv_safe::{Error, ErrorCode, Owned, Pipe, Tcp, Udp};

use crate::support::{Log, finish, with_loop};

#[test]
fn an_error_gives_its_cause_in_words_and_by_name() {
    fn crosses_threads<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let raw = if cfg!(unix) { -libc::EADDRINUSE } else { -4091 };
    let error = crosses_threads(Error::from_raw(raw));
    assert_eq!(error.code(), ErrorCode::EADDRINUSE);
    assert_eq!(error.to_string(), "address already in use (EADDRINUSE)");
    assert_eq!(format!("{error:?}"), error.to_string());
    assert_eq!(error.code().as_raw(), raw);
    assert_eq!(ErrorCode::EOF.name(), "EOF");
    assert_eq!(ErrorCode::EOF.message(), "end of file");
    assert_eq!((error.bytes_written(), error.forgotten().len()), (0, 0));
    let unknown = Error::from_raw(-2500).to_string();
    assert!(unknown.contains("-2500"), "{unknown}");
}

#[test]
fn errors_convert_to_and_from_io_errors() {
    let io_error = io::Error::from(Error::from(ErrorCode::ENOENT));
    assert_eq!(io_error.raw_os_error(), cfg!(unix).then_some(libc::ENOENT));
    assert_eq!(io_error.kind(), io::ErrorKind::NotFound);
    assert_eq!(Error::from(io_error).code(), ErrorCode::ENOENT);

    let worded = io::Error::from(Error::new(ErrorCode::EPIPE, "own words"));
    assert_eq!(worded.kind(), io::ErrorKind::BrokenPipe);
    assert_eq!(Error::from(worded).to_string(), "own words (EPIPE)");

    let foreign = Error::from(io::Error::new(io::ErrorKind::InvalidData, "bad"));
    assert_eq!(foreign.to_string(), "bad");
    assert_eq!(io::Error::from(foreign).kind(), io::ErrorKind::InvalidData);
    assert_eq!(
        Error::from(ErrorCode::EOF).kind(),
        io::ErrorKind::UnexpectedEof
    );
    assert_eq!(
        Error::from(ErrorCode::EAI_FAIL).kind(),
        io::ErrorKind::Other
    );
}

#[test]
fn a_wrapped_error_can_be_had_back() {
    let error = Error::other(fmt::Error);
    assert_eq!(error.code(), ErrorCode::UNKNOWN);
    assert_eq!(error.downcast_ref(), Some(&fmt::Error));
    assert!(error.downcast_ref::<io::Error>().is_none());
}

#[test]
#[cfg(unix)]
fn a_cause_that_libuv_does_not_know_has_the_systems_words() {
    let code = Error::from(io::Error::from_raw_os_error(libc::ESTALE)).code();
    assert_eq!(code.name(), "ESTALE");
    assert!(code.message().starts_with("stale "), "{}", code.message());
}

#[test]
fn errors_compare_by_code_and_keep_it_through_std() {
    let error = uv_safe::fs::read_file_blocking("/no/such").unwrap_err();
    assert!(error == ErrorCode::ENOENT && error != ErrorCode::EPERM);
    assert_eq!(Err::<(), _>(error.clone()), Err(ErrorCode::ENOENT.into()));
    assert_ne!(error, Error::from(ErrorCode::EPERM));
    assert_ne!(Error::other("one"), Error::other("another"));
    assert_eq!(
        io::Error::from(error).raw_os_error(),
        cfg!(unix).then_some(libc::ENOENT)
    );
}

#[test]
fn a_failed_bind_or_connect_names_its_address() {
    with_loop(|lp| {
        let [holder, rival, first, second] = [(); 4].map(|()| Owned::new(Tcp::new(lp).unwrap()));
        // A listener's port is taken, and one that is only bound refuses connections.
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let taken = listener.local_addr().unwrap();
        let expected = format!("bind {taken}: address already in use (EADDRINUSE)");
        assert_eq!(rival.bind(taken).unwrap_err().to_string(), expected);
        holder.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let (addr, log) = (holder.local_addr().unwrap(), Log::new());
        let seen = log.clone();
        first.connect(addr, move |_, it| seen.push(it)).unwrap();
        let awaited = second.connect_async(addr);
        for outcome in [finish(lp, awaited), log.take().remove(0)] {
            let error = outcome.unwrap_err();
            let expected = format!("connect {addr}: connection refused (ECONNREFUSED)");
            assert_eq!((error.to_string(), error.address()), (expected, Some(addr)));
        }
        let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        let (udp, taken) = (
            Owned::new(Udp::new(lp).unwrap()),
            socket.local_addr().unwrap(),
        );
        assert_eq!(udp.bind(taken).unwrap_err().address(), Some(taken));
    });
}

#[test]
fn a_failed_bind_or_connect_names_its_path() {
    with_loop(|lp| {
        let pipe = Owned::new(Pipe::new(lp).unwrap());
        let bound = pipe.bind("/no/such");
        let connected = finish(lp, pipe.connect_async("/no/such"));
        let missing = "no such file or directory (ENOENT)";
        let no_name = if cfg!(unix) {
            missing
        } else {
            "permission denied (EACCES)"
        };
        for (outcome, operation, cause) in
            [(bound, "bind", no_name), (connected, "connect", missing)]
        {
            let expected = format!(r#"{operation} "/no/such": {cause}"#);
            assert_eq!(outcome.unwrap_err().to_string(), expected);
        }
    });
}

#[test]
fn a_failed_spawn_tells_the_program_from_the_working_directory() {
    with_loop(|lp| {
        let shell = crate::process::shell_path();
        let (shell, not_dir) = (
            shell.to_str().unwrap(),
            format!("enter the working directory {shell:?}: not a dir"),
        );
        for (program, dir, start) in [
            ("/no/such", "/", r#"spawn "/no/such": no such file"#),
            #[cfg(unix)]
            ("/", "/", r#"spawn "/": permission denied"#),
            (
                shell,
                "/no/such",
                r#"enter the working directory "/no/such": no such"#,
            ),
            (shell, shell, &not_dir),
            (shell, "", r#"enter the working directory "": no such"#),
        ] {
            let refused = Command::new(program)
                .args(["-c", ""])
                .current_dir(dir)
                .status(lp, drop);
            let message = refused.unwrap_err().to_string();
            assert!(message.starts_with(start), "{message}");
        }
    });
}

#[test]
fn a_call_that_fails_at_once_names_its_subject() {
    with_loop(|lp| {
        let udp = Owned::new(Udp::new(lp).unwrap());
        udp.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let own = udp.local_addr().unwrap();
        let error = udp.try_send_to(&[0; 70_000], own).unwrap_err();
        let expected = format!("try_send {own}: message too long (EMSGSIZE)");
        assert_eq!(error.to_string(), expected);
        let watcher = Owned::new(uv_safe::FsEvent::new(lp).unwrap());
        let error = watcher.start("/no/such", |_, _| {}).unwrap_err();
        let expected = r#"watch "/no/such": no such file or directory (ENOENT)"#;
        assert_eq!(error.to_string(), expected);
    });
}
