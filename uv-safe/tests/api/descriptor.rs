//! Which descriptors handles take, and who closes them.

use std::fs::File;
use std::io::{ErrorKind, Read, Write, stdin};
use std::net::{TcpListener, UdpSocket};
#[cfg(unix)]
use std::os::{fd::AsRawFd, unix::net::UnixDatagram};

use uv_safe::prelude::*;
use uv_safe::{AnyHandle, DescriptorKind, ErrorCode, Loop, Pipe, Poll, Tcp, Udp, descriptor_kind};

use crate::support::{code, in_own_process, ready, with_loop};
use crate::system::{OwnedFd, local_pair, open_descriptors};
use crate::udp::any_port;

#[cfg(unix)]
fn one_of_each_kind() -> [(OwnedFd, DescriptorKind); 7] {
    [
        (tempfile::tempfile().unwrap().into(), DescriptorKind::File),
        (
            File::open("/dev/null").unwrap().into(),
            DescriptorKind::File,
        ),
        (
            UnixDatagram::unbound().unwrap().into(),
            DescriptorKind::Unknown,
        ),
        (uv_safe::pipe().unwrap().0, DescriptorKind::Pipe),
        (uv_safe::socket_pair().unwrap().0, DescriptorKind::Pipe),
        (
            TcpListener::bind(any_port()).unwrap().into(),
            DescriptorKind::Tcp,
        ),
        (
            UdpSocket::bind(any_port()).unwrap().into(),
            DescriptorKind::Udp,
        ),
    ]
}

/// Offers `fd` to a handle of each type, checks that only the one for `kind` takes it, and closes all.
#[cfg(unix)]
fn offer(lp: &Loop, fd: &impl std::os::fd::AsFd, kind: DescriptorKind) {
    assert_eq!(descriptor_kind(fd), kind);
    let (pipe, tcp, udp) = (
        Pipe::new(lp).unwrap(),
        Tcp::new(lp).unwrap(),
        Udp::new(lp).unwrap(),
    );
    let offers: [(_, AnyHandle, _); 3] = [
        (pipe.open(fd), pipe.into(), DescriptorKind::Pipe),
        (tcp.open(fd), tcp.into(), DescriptorKind::Tcp),
        (udp.open(fd), udp.into(), DescriptorKind::Udp),
    ];
    for (outcome, handle, own_kind) in offers {
        if own_kind == kind {
            outcome.unwrap();
            assert!(handle.raw_fd().unwrap() > 2);
        } else {
            assert_eq!(code(outcome), ErrorCode::EINVAL);
        }
        handle.close();
    }
}

#[test]
#[cfg(unix)]
fn handles_take_their_own_kind_and_leave_no_descriptor() {
    let name = "descriptor::handles_take_their_own_kind_and_leave_no_descriptor";
    in_own_process(name, || {
        // libuv keeps a pipe for the whole process from the first loop on.
        with_loop(|_| {});
        let before = open_descriptors();
        with_loop(|lp| {
            for (fd, kind) in one_of_each_kind() {
                offer(lp, &fd, kind);
                Poll::new(lp, &fd).iter().for_each(Poll::close);
                // libuv refuses this one itself, after the duplicate has been made.
                let busy = Udp::with_family(lp, uv_safe::AddressFamily::V4).unwrap();
                assert!(busy.open(&fd).is_err());
                busy.close();
                assert_eq!(descriptor_kind(&fd), kind, "the caller still has it");
            }
        });
        assert_eq!(open_descriptors(), before);
    });
}

#[test]
#[cfg(unix)]
fn standard_input_can_be_opened_and_stays_open() {
    in_own_process(
        "descriptor::standard_input_can_be_opened_and_stays_open",
        || {
            with_loop(|lp| {
                for (fd, kind) in one_of_each_kind() {
                    // SAFETY: nothing else in this process uses its standard input.
                    assert_eq!(unsafe { libc::dup2(fd.as_raw_fd(), 0) }, 0);
                    offer(lp, &stdin(), kind);
                    assert_eq!(descriptor_kind(&stdin()), kind);
                }
            });
        },
    );
}

#[test]
#[cfg(unix)]
fn a_closed_standard_stream_is_filled_before_libuv_gets_it() {
    let name = "descriptor::a_closed_standard_stream_is_filled_before_libuv_gets_it";
    in_own_process(name, || {
        // SAFETY: nothing else in this process uses its standard input.
        assert_eq!(unsafe { libc::close(0) }, 0);
        with_loop(|lp| assert!(lp.backend_fd().unwrap() > 2));
        assert_eq!(stdin().read(&mut [0]).unwrap(), 0);
    });
}

#[test]
fn two_handles_on_one_descriptor_are_independent() {
    with_loop(|lp| {
        let (near, mut far) = local_pair();
        let [first, second] = [(); 2].map(|()| Pipe::new(lp).unwrap());
        first.open(&near).unwrap();
        second.open(&near).unwrap();
        #[cfg(unix)]
        assert_eq!(
            (&near).read(&mut [0]).unwrap_err().kind(),
            ErrorKind::WouldBlock
        );
        first.read_start(|_, _| unreachable!()).unwrap();
        let mut reads = second.reads().unwrap();
        lp.run_nowait().unwrap();
        first.close();
        drop(near);
        far.write_all(b"still open").unwrap();
        assert_eq!(ready(lp, reads.next()).unwrap().unwrap(), b"still open");
        second.close();
    });
}

#[test]
#[cfg(windows)]
fn handles_take_their_own_kind_and_leave_no_descriptor() {
    use crate::system::{NULL_DEVICE, socket_pair};
    let name = "descriptor::handles_take_their_own_kind_and_leave_no_descriptor";
    let offer_all = |lp: &mut Loop| {
        let others: [(OwnedFd, _); 4] = [
            (tempfile::tempfile().unwrap().into(), DescriptorKind::File),
            (
                File::open(NULL_DEVICE).unwrap().into(),
                DescriptorKind::File,
            ),
            (uv_safe::pipe().unwrap().0, DescriptorKind::Pipe),
            (local_pair().0.into(), DescriptorKind::Pipe),
        ];
        for (fd, kind) in others {
            let pipe = uv_safe::Owned::new(Pipe::new(lp).unwrap());
            let refusal = pipe.open(&fd).err().map(|error| error.code());
            assert_eq!(
                refusal,
                (kind == DescriptorKind::File).then_some(ErrorCode::EINVAL)
            );
            assert_eq!(descriptor_kind(&fd), kind, "the caller still has it");
        }
        let (tcp, udp) = (Tcp::new(lp).unwrap(), Udp::new(lp).unwrap());
        let (stream, datagrams) = (socket_pair().0, UdpSocket::bind(any_port()).unwrap());
        assert_eq!(
            [code(tcp.open(&datagrams)), code(udp.open(&stream))],
            [ErrorCode::EINVAL; 2]
        );
        tcp.open(&stream).and(udp.open(&datagrams)).unwrap();
        Poll::new(lp, &socket_pair().0).unwrap().close();
        tcp.close();
        udp.close();
    };
    in_own_process(name, || {
        with_loop(offer_all);
        let before = open_descriptors();
        with_loop(offer_all);
        assert_eq!(open_descriptors(), before);
    });
}
