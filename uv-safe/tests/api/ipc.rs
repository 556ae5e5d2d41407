//! Passing handles over a `Pipe`.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;

use uv_safe::prelude::*;
use uv_safe::{DescriptorKind, ErrorCode, Loop, Owned, Passed, Pipe, Tcp, Udp};

use crate::support::{Log, code, in_own_process, ready, run_until, with_loop};
use crate::system::open_descriptors;
use crate::udp::{any_port, bound};

fn ipc_over(lp: &Loop, socket: UnixStream) -> Owned<Pipe> {
    let pipe = Owned::new(Pipe::new_ipc(lp).unwrap());
    pipe.open(socket).unwrap();
    pipe
}

fn ipc_pair(lp: &Loop) -> [Owned<Pipe>; 2] {
    <[_; 2]>::from(UnixStream::pair().unwrap()).map(|end| ipc_over(lp, end))
}

/// Reads `count` bytes, and stops reading in the callback of the last.
fn read(lp: &mut Loop, pipe: &Pipe, count: usize) -> Vec<u8> {
    let bytes = Log::new();
    let log = bytes.clone();
    pipe.read_start(move |pipe, read| {
        read.unwrap()
            .unwrap()
            .iter()
            .for_each(|&byte| log.push(byte));
        if log.len() >= count {
            pipe.read_stop().unwrap();
        }
    })
    .unwrap();
    run_until(lp, || bytes.len() >= count);
    bytes.take()
}

/// Sends one byte with any descriptors, as a peer that does not use libuv may.
fn send_raw(socket: &UnixStream, fds: &[RawFd]) {
    let (mut control, size) = ([0u64; 32], size_of_val(fds) as u32);
    let mut byte = [b'r'];
    let mut payload = libc::iovec {
        iov_base: byte.as_mut_ptr().cast(),
        iov_len: 1,
    };
    // SAFETY: the message points at live buffers, and `control` is checked to have room.
    unsafe {
        assert!(libc::CMSG_SPACE(size) as usize <= size_of_val(&control));
        let mut message: libc::msghdr = std::mem::zeroed();
        (message.msg_iov, message.msg_iovlen) = (&raw mut payload, 1);
        message.msg_control = control.as_mut_ptr().cast();
        message.msg_controllen = libc::CMSG_SPACE(size) as _;
        let header = libc::CMSG_FIRSTHDR(&message);
        ((*header).cmsg_level, (*header).cmsg_type) = (libc::SOL_SOCKET, libc::SCM_RIGHTS);
        (*header).cmsg_len = libc::CMSG_LEN(size) as _;
        std::ptr::copy(fds.as_ptr(), libc::CMSG_DATA(header).cast(), fds.len());
        assert_eq!(libc::sendmsg(socket.as_raw_fd(), &message, 0), 1);
    }
}

#[test]
fn each_kind_of_handle_arrives_as_itself_and_works() {
    with_loop(|lp| {
        let [near, far] = ipc_pair(lp);
        let (tcp, pipe) = (Tcp::new(lp).unwrap(), Pipe::new(lp).unwrap());
        let (udp, udp_addr) = bound(Udp::new(lp));
        let listener = TcpListener::bind(any_port()).unwrap();
        let mut client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        tcp.open(listener.accept().unwrap().0).unwrap();
        let (mut reader, writer) = std::io::pipe().unwrap();
        pipe.open(writer).unwrap();

        assert_eq!(near.try_write_handle(b"t", &tcp).unwrap(), 1);
        near.write_handle("p", &pipe, |_, status, _| status.unwrap())
            .unwrap();
        ready(lp, near.write_handle_async("u", &udp)).0.unwrap();
        tcp.close();
        pipe.close();
        udp.close();
        assert_eq!((far.is_ipc(), far.pending_kind()), (true, None));
        assert_eq!(read(lp, &far, 3), b"tpu");
        assert_eq!(
            (far.pending_count(), far.pending_kind()),
            (3, Some(DescriptorKind::Tcp))
        );

        let passed = [(); 3].map(|()| far.take_handle().unwrap());
        let [Passed::Tcp(tcp), Passed::Pipe(pipe), Passed::Udp(udp)] = passed else {
            panic!("wrong kinds: {passed:?}");
        };
        assert_eq!(code(far.take_handle()), ErrorCode::EAGAIN);
        tcp.try_write(b"over TCP, ").unwrap();
        pipe.try_write(b"over a pipe").unwrap();
        assert_eq!(udp.local_addr().unwrap(), udp_addr);
        drop((tcp, pipe));
        let mut text = String::new();
        client.read_to_string(&mut text).unwrap();
        reader.read_to_string(&mut text).unwrap();
        assert_eq!(text, "over TCP, over a pipe");
    });
}

#[test]
fn a_bound_socket_can_listen_at_the_other_end() {
    with_loop(|lp| {
        let ([near, far], tcp) = (ipc_pair(lp), Owned::new(Tcp::new(lp).unwrap()));
        tcp.bind(any_port()).unwrap();
        near.try_write_handle(b"l", &*tcp).unwrap();
        read(lp, &far, 1);
        let Passed::Tcp(server) = far.take_handle().unwrap() else {
            panic!("not TCP");
        };
        assert_eq!(code(server.try_write(b"a")), ErrorCode::EINVAL);
        let accept = |server: &Tcp, _| {
            server.accept().unwrap().close();
            server.close();
        };
        server.listen(1, accept).unwrap();
        let _client = TcpStream::connect(tcp.local_addr().unwrap()).unwrap();
        run_until(lp, || server.is_closing());
    });
}

#[test]
fn a_file_arrives_as_a_descriptor() {
    with_loop(|lp| {
        let ((near, far), mut file) = (UnixStream::pair().unwrap(), tempfile::tempfile().unwrap());
        file.write_all(b"contents").unwrap();
        file.rewind().unwrap();
        let (far, socket) = (ipc_over(lp, far), UdpSocket::bind(any_port()).unwrap());
        send_raw(&near, &[file.as_raw_fd(), socket.as_raw_fd()]);
        read(lp, &far, 1);
        let Passed::Other(fd) = far.take_handle().unwrap() else {
            panic!("a file is no handle");
        };
        assert_eq!(std::io::read_to_string(File::from(fd)).unwrap(), "contents");
        let same = UdpSocket::from(far.take_descriptor().unwrap());
        assert_eq!(same.local_addr().unwrap(), socket.local_addr().unwrap());
    });
}

#[test]
fn taking_a_descriptor_does_not_resume_polling() {
    if crate::support::lacks(45, "counting events") {
        return;
    }
    with_loop(|lp| {
        let [near, far] = ipc_pair(lp);
        near.try_write_handle(b"a", &*near).unwrap();
        read(lp, &far, 1);
        far.take_descriptor().unwrap();
        near.try_write(b"unread").unwrap();
        // An idle handle makes the loop poll on each turn.
        let idle = Owned::new(uv_safe::Idle::new(lp).unwrap());
        idle.start(|_| {}).unwrap();
        let before = lp.metrics().unwrap().events;
        (0..5).for_each(|_| assert!(lp.run_nowait().unwrap()));
        assert_eq!(lp.metrics().unwrap().events, before);
    });
}

#[test]
fn a_flood_is_bounded_and_closed_with_the_pipe() {
    in_own_process("ipc::a_flood_is_bounded_and_closed_with_the_pipe", || {
        with_loop(|lp| {
            let (near, far) = UnixStream::pair().unwrap();
            let (far, file) = (ipc_over(lp, far), tempfile::tempfile().unwrap());
            let before = open_descriptors();
            (0..4).for_each(|_| send_raw(&near, &[file.as_raw_fd(); 50]));
            read(lp, &far, 4);
            assert_eq!(
                (far.pending_count(), open_descriptors()),
                (200, before + 128)
            );
            (0..128).for_each(|_| drop(far.take_descriptor().unwrap()));
            send_raw(&near, &[file.as_raw_fd(); 3]);
            read(lp, &far, 1);
            (0..72).for_each(|_| assert_eq!(code(far.take_descriptor()), ErrorCode::ENOBUFS));
            assert_eq!(far.pending_kind(), Some(DescriptorKind::File));
            far.close();
            assert_eq!((far.pending_count(), open_descriptors()), (0, before - 1));
            assert_eq!(code(far.take_descriptor()), ErrorCode::EBADF);
        });
    });
}

#[test]
fn a_handle_that_is_closed_before_its_turn_fails_the_write() {
    with_loop(|lp| {
        let ([near, far], (udp, _)) = (ipc_pair(lp), bound(Udp::new(lp)));
        near.set_send_buffer_size(1).unwrap();
        let backlog = near.write_async(vec![0; 50_000]);
        let queued = near.write_handle_async("h", &udp);
        assert_eq!(code(near.try_write_handle(b"h", &udp)), ErrorCode::EAGAIN);
        udp.close();
        drop(udp);
        lp.run_nowait().unwrap();
        read(lp, &far, 50_000);
        ready(lp, backlog).0.unwrap();
        assert_eq!(code(ready(lp, queued).0), ErrorCode::EBADF);
        assert_eq!(far.pending_count(), 0);
    });
}

#[test]
fn what_would_lose_a_handle_is_refused() {
    with_loop(|lp| {
        let ([ipc, other], plain) = (ipc_pair(lp), Owned::new(Pipe::new(lp).unwrap()));
        let unopened = Tcp::new(lp).unwrap();
        plain.open(UnixStream::pair().unwrap().0).unwrap();
        assert!(!plain.is_ipc());
        for (pipe, bytes, cause) in [(&ipc, "", "at least one byte"), (&plain, "a", "new_ipc")] {
            let now = pipe
                .try_write_handle(bytes.as_bytes(), &*other)
                .unwrap_err();
            let queued = pipe.write_handle(bytes, &*other, |_, _, _| unreachable!());
            let (queued, buffer) = queued.unwrap_err().into_parts();
            assert!(now.to_string().contains(cause) && queued.to_string().contains(cause));
            assert_eq!(buffer, bytes);
        }
        assert_eq!(
            code(ipc.try_write_handle(b"a", &unopened)),
            ErrorCode::EBADF
        );
        unopened.close();
        assert_eq!(
            code(ipc.write_handle("a", &unopened, |_, _, _| {})),
            ErrorCode::EBADF
        );
        assert_eq!(code(ipc.readable_start(|_| {})), ErrorCode::ENOTSUP);
        assert_eq!(
            code(ipc.read_start_into([0; 8], |_, _| {})),
            ErrorCode::ENOTSUP
        );
        assert_eq!(code(ipc.try_read(&mut [0])), ErrorCode::ENOTSUP);

        let (dir, server) = (tempfile::tempdir().unwrap(), Pipe::new_ipc(lp).unwrap());
        server.bind(dir.path().join("socket")).unwrap();
        assert_eq!(code(server.listen(1, |_, _| {})), ErrorCode::EINVAL);
        server.close();
    });
}

#[test]
fn a_descriptor_that_found_no_free_number_is_an_error_in_its_turn() {
    let name = "ipc::a_descriptor_that_found_no_free_number_is_an_error_in_its_turn";
    in_own_process(name, || {
        with_loop(|lp| {
            let [near, far] = ipc_pair(lp);
            let [(lost, _), (kept, addr)] = [(); 2].map(|()| bound(Udp::new(lp)));
            for is_async in [false, true] {
                let pass = |lp: &mut Loop, udp: &Udp| {
                    near.try_write_handle(b"h", udp).unwrap();
                    let bytes = match is_async {
                        true => ready(lp, far.reads().unwrap().next()).unwrap().unwrap(),
                        false => read(lp, &far, 1),
                    };
                    assert_eq!(bytes, b"h");
                };
                let hoard = crate::support::without_descriptors();
                pass(lp, &lost);
                drop(hoard);
                pass(lp, &kept);
                assert_eq!(far.pending_count(), 2);
                assert_eq!(code(far.take_descriptor()), ErrorCode::ENOBUFS);
                let taken = UdpSocket::from(far.take_descriptor().unwrap());
                assert_eq!(taken.local_addr().unwrap(), addr);
            }
            [lost, kept].iter().for_each(Udp::close);
        });
    });
}
