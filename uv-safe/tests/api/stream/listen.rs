//! Listening and accepting.

use std::io::Read;
use std::net::{Shutdown, TcpStream};
#[cfg(unix)]
use std::os::fd::OwnedFd;
#[cfg(unix)]
use std::os::unix::net::UnixListener;

use uv_safe::{ErrorCode, Owned, Pipe, Tcp, prelude::*};

use super::{bound, peer_listener};
use crate::support::IS_VENDORED;
use crate::support::{Log, code, in_own_process, panic_of, run_until, with_loop};

#[test]
#[cfg_attr(windows, ignore = "Unix: a listener pauses")]
fn a_callback_that_does_not_accept_pauses_the_listener() {
    with_loop(|lp| {
        let ((server, addr), log) = (bound(lp), Log::new());
        let seen = log.clone();
        server
            .listen(8, move |_, status| seen.push(status.is_ok()))
            .unwrap();
        assert_eq!(code(server.accept()), ErrorCode::EAGAIN);
        let clients = [(); 2].map(|()| TcpStream::connect(addr).unwrap());
        for client in clients {
            run_until(lp, || log.len() > 0);
            assert_eq!(
                code(server.listen(8, |_, _| unreachable!())),
                ErrorCode::EINVAL
            );
            server.read_stop().unwrap();
            lp.run_nowait().unwrap();
            assert_eq!(log.take(), [true]);
            let (accepted, line) = (Owned::new(server.accept().unwrap()), line!());
            assert_eq!(accepted.peer_addr().unwrap(), client.local_addr().unwrap());
            assert_eq!(accepted.record().made_at.line(), line);
        }
    });
}

#[test]
fn a_panic_before_accepting_closes_that_connection_and_listening_goes_on() {
    with_loop(|lp| {
        let ((server, addr), log) = (bound(lp), Log::new());
        let (seen, mut first) = (log.clone(), true);
        let on_connection = move |server: &Tcp, _| {
            assert!(!std::mem::take(&mut first), "too early");
            seen.push(Owned::new(server.accept().unwrap()));
        };
        server.listen(8, on_connection).unwrap();
        let mut dropped = TcpStream::connect(addr).unwrap();
        assert_eq!(panic_of(|| lp.run()), "too early");
        assert_eq!(dropped.read(&mut [0]).unwrap(), 0);

        let served = TcpStream::connect(addr).unwrap();
        run_until(lp, || log.len() == 1);
        assert_eq!(log.take()[0].peer_addr().ok(), served.local_addr().ok());
    });
}

#[test]
fn closing_a_listener_in_its_callback_drops_the_waiting_connection() {
    with_loop(|lp| {
        let (listener, addr) = peer_listener();
        let server = Tcp::new(lp).unwrap();
        server.open(listener).unwrap();
        server.listen(8, |server, _| server.close()).unwrap();
        let mut client = TcpStream::connect(addr).unwrap();
        lp.run().unwrap();
        assert_eq!(client.read(&mut [0]).unwrap(), 0);
    });
}

#[test]
#[cfg(unix)]
fn a_listener_survives_running_out_of_descriptors() {
    const NAME: &str = "stream::listen::a_listener_survives_running_out_of_descriptors";
    in_own_process(NAME, || {
        with_loop(|lp| {
            let ((server, addr), log) = (bound(lp), Log::new());
            let seen = log.clone();
            let accept = move |server: &Tcp, _| seen.push(Owned::new(server.accept().unwrap()));
            server.listen(8, accept).unwrap();
            let mut shed = TcpStream::connect(addr).unwrap();
            let held = crate::support::without_descriptors();
            lp.run_once().unwrap();
            assert_eq!((shed.read(&mut [0]).unwrap(), log.len()), (0, 0));
            drop(held);
            let _served = TcpStream::connect(addr).unwrap();
            run_until(lp, || log.len() == 1);
        });
    });
}

#[test]
fn a_listener_that_libuv_holds_writable_takes_no_write() {
    with_loop(|lp| {
        let ((listener, addr), log) = (peer_listener(), Log::new());
        let (server, seen) = (Owned::new(Tcp::new(lp).unwrap()), log.clone());
        server.open(listener).unwrap();
        if cfg!(unix) {
            let refused = server.connect(addr, |_, _| unreachable!());
            assert_eq!(code(refused), ErrorCode::EISCONN);
        }
        server.listen(8, move |_, _| seen.push(())).unwrap();
        assert!(!server.is_writable());
        assert_eq!(code(server.write("x", |_, _, _| {})), ErrorCode::EINVAL);
        assert_eq!(code(server.shutdown(|_, _| {})), ErrorCode::EINVAL);
        let _client = TcpStream::connect(addr).unwrap();
        run_until(lp, || log.len() == 1);
    });
}

/// Shuts down a listening socket, which std does only to streams.
#[cfg(unix)]
fn shut_down(listener: impl Into<OwnedFd>, how: Shutdown) {
    TcpStream::from(listener.into()).shutdown(how).unwrap();
}

#[test]
#[cfg(unix)]
fn a_listener_whose_socket_is_shut_down_fails_once() {
    let is_unguarded = !IS_VENDORED && uv_safe::os::libuv_version() >= (1, 53, 0);
    if crate::support::skips(is_unguarded, "libuv 1.53 asserts on a listener's hang-up") {
        return;
    }
    for (how, twice) in [
        (Shutdown::Read, false),
        (Shutdown::Both, false),
        (Shutdown::Read, true),
    ] {
        with_loop(|lp| {
            let (folder, log) = (tempfile::tempdir().unwrap(), Log::new());
            let tcp_socket = peer_listener().0;
            let unix_socket = UnixListener::bind(folder.path().join("socket")).unwrap();
            let tcp = Owned::new(Tcp::new(lp).unwrap());
            let pipe = Owned::new(Pipe::new(lp).unwrap());
            tcp.open(&tcp_socket).unwrap();
            pipe.open(&unix_socket).unwrap();
            let (first, second) = (log.clone(), log.clone());
            tcp.listen(8, move |_, status| first.push(code(status)))
                .unwrap();
            pipe.listen(8, move |_, status| second.push(code(status)))
                .unwrap();
            assert!(lp.run_nowait().unwrap());

            shut_down(tcp_socket.try_clone().unwrap(), how);
            if twice {
                // This fails, and yet makes the socket readable.
                let again = TcpStream::from(OwnedFd::from(tcp_socket)).shutdown(how);
                assert!(again.is_err());
            }
            shut_down(unix_socket, how);
            lp.run().unwrap();
            assert_eq!(log.take(), [ErrorCode::ESHUTDOWN; 2]);
            assert_eq!(
                [tcp.record().state, pipe.record().state],
                [Some("failed"); 2]
            );
            let refusal = match IS_VENDORED {
                true => ErrorCode::ENOTCONN,
                false => ErrorCode::EBADF,
            };
            assert_eq!([code(tcp.accept()), code(pipe.accept())], [refusal; 2]);
        });
    }
}

#[test]
#[cfg(unix)]
fn a_paused_listener_hears_of_a_shutdown_after_its_waiting_connection_is_taken() {
    with_loop(|lp| {
        let ((socket, addr), log) = (peer_listener(), Log::new());
        let (server, seen) = (Owned::new(Tcp::new(lp).unwrap()), log.clone());
        server.open(&socket).unwrap();
        server
            .listen(8, move |_, status| seen.push(status.is_ok()))
            .unwrap();
        let _client = TcpStream::connect(addr).unwrap();
        run_until(lp, || log.len() == 1);
        shut_down(socket, Shutdown::Read);
        lp.run_nowait().unwrap();
        if !IS_VENDORED {
            // Only a close keeps another libuv from the socket, so the news cannot wait.
            return assert_eq!((log.take(), server.is_open()), (vec![true, false], false));
        }
        assert_eq!(log.take(), [true]);
        server.accept().unwrap().close();
        lp.run().unwrap();
        assert_eq!(log.take(), [false]);
    });
}

#[test]
#[cfg(unix)]
fn shed_connections_are_reported_and_served_ones_are_not() {
    const NAME: &str = "stream::listen::shed_connections_are_reported_and_served_ones_are_not";
    in_own_process(NAME, || {
        with_loop(|lp| {
            let ((server, addr), log) = (bound(lp), Log::new());
            let (served, shed) = (log.clone(), log.clone());
            let accept = move |server: &Tcp, _| {
                server.accept().unwrap().close();
                served.push(Ok(()));
            };
            server.listen(8, accept).unwrap();
            lp.set_shed_handler(move |listener, error| {
                let addr = listener.downcast::<Tcp>().unwrap().local_addr().unwrap();
                shed.push(Err((addr, error.code())));
            });
            let _shed = TcpStream::connect(addr).unwrap();
            let held = crate::support::without_descriptors();
            lp.run_once().unwrap();
            drop(held);
            let expected = IS_VENDORED.then_some(Err((addr, ErrorCode::EMFILE)));
            assert_eq!(log.take(), Vec::from_iter(expected));
            let _served = TcpStream::connect(addr).unwrap();
            run_until(lp, || log.len() == 1);
            assert_eq!(log.take(), [Ok(())]);
        });
    });
}

#[test]
fn accept_gives_the_address_even_of_a_peer_that_has_reset() {
    with_loop(|lp| {
        let ((server, addr), log) = (bound(lp), Log::new());
        let seen = log.clone();
        server.listen(8, move |_, _| seen.push(())).unwrap();
        for resets in [false, true] {
            let client = Owned::new(Tcp::new(lp).unwrap());
            client.open(TcpStream::connect(addr).unwrap()).unwrap();
            let from = client.local_addr().unwrap();
            if resets {
                client.close_reset().unwrap();
            }
            run_until(lp, || !log.take().is_empty());
            if resets && !crate::support::USES_LINUX {
                return assert_eq!(code(server.accept_with_addr()), ErrorCode::ECONNABORTED);
            }
            let (connection, peer) = server.accept_with_addr().unwrap();
            assert_eq!(peer, from);
            connection.close();
        }
    });
}

#[test]
fn a_lent_descriptor_is_the_handles_socket_and_outlasts_a_close() {
    with_loop(|lp| {
        let (server, addr) = bound(lp);
        let address = |socket| std::net::TcpListener::local_addr(&From::from(socket));
        #[cfg(unix)]
        let lent = server.with_fd(|fd| {
            server.close();
            address(fd.try_clone_to_owned().unwrap())
        });
        #[cfg(windows)]
        let lent = server.with_socket(|socket| {
            server.close();
            address(socket.try_clone_to_owned().unwrap())
        });
        assert_eq!(lent.unwrap().unwrap(), addr);
        assert_eq!(code(server.with_fd(|_| ())), ErrorCode::EBADF);
        let timer = Owned::new(uv_safe::Timer::new(lp).unwrap());
        assert_eq!(code(timer.with_fd(|_| ())), ErrorCode::EINVAL);
    });
}
