//! `Poll`.

use std::fs::File;
use std::io::{Read, Write};
use std::net::Shutdown;

use uv_safe::prelude::*;
use uv_safe::{ErrorCode, Loop, Owned, Poll, PollEvents, Result};

use crate::support::{Log, code, ready, with_loop};
use crate::system::{AsSocket, socket_pair};

fn poll(lp: &Loop, fd: impl AsSocket) -> Owned<Poll> {
    Poll::new(lp, fd).unwrap().into()
}

fn next(lp: &mut Loop, poll: &Poll, wanted: PollEvents) -> Result<PollEvents> {
    ready(lp, poll.events(wanted).unwrap().next()).unwrap()
}

#[test]
fn reports_the_events_that_were_asked_for() {
    with_loop(|lp| {
        let (near, mut far) = socket_pair();
        let (poll, all) = (poll(lp, &near), PollEvents::all());
        assert_eq!(next(lp, &poll, all).unwrap(), PollEvents::WRITABLE);
        far.write_all(b"a").unwrap();
        assert_eq!(
            next(lp, &poll, PollEvents::READABLE).unwrap(),
            PollEvents::READABLE
        );
        // On Windows the end comes in its turn.
        if cfg!(windows) {
            (&near).read_exact(&mut [0]).unwrap();
        }
        far.shutdown(Shutdown::Write).unwrap();
        assert_eq!(next(lp, &poll, all).unwrap(), all - PollEvents::PRIORITIZED);
        assert!(!poll.is_active(), "the stream has been dropped");
    });
}

#[test]
fn a_second_start_replaces_the_first_and_no_events_is_a_stop() {
    with_loop(|lp| {
        let ((near, _far), log) = (socket_pair(), Log::new());
        let (poll, seen) = (poll(lp, near), log.clone());
        poll.start(PollEvents::WRITABLE, |_, _| unreachable!())
            .unwrap();
        // Bits that libuv would abort on are left out.
        poll.start(PollEvents::from_bits_retain(!0), move |poll, events| {
            seen.push(events.unwrap());
            poll.start(PollEvents::empty(), |_, _| unreachable!())
                .unwrap();
        })
        .unwrap();
        lp.run().unwrap();
        assert_eq!(log.take(), [PollEvents::WRITABLE]);
    });
}

#[test]
fn a_closed_handle_refuses_start_and_stop() {
    with_loop(|lp| {
        let poll = poll(lp, socket_pair().0);
        poll.start(PollEvents::all(), |_, _| unreachable!())
            .unwrap();
        poll.close();
        assert_eq!(code(poll.stop()), ErrorCode::EBADF);
        assert_eq!(
            code(poll.start(PollEvents::all(), |_, _| {})),
            ErrorCode::EBADF
        );
    });
}

#[test]
fn keeps_its_own_descriptor_until_it_is_finalized() {
    with_loop(|lp| {
        let (near, mut far) = socket_pair();
        let poll = poll(lp, &near);
        #[cfg(unix)]
        assert_ne!(
            poll.raw_fd().unwrap(),
            std::os::fd::AsRawFd::as_raw_fd(&near)
        );
        poll.start(PollEvents::WRITABLE, |poll, _| poll.stop().unwrap())
            .unwrap();
        drop(near);
        lp.run().unwrap();
        far.set_nonblocking(true).unwrap();
        assert!(
            far.read(&mut [0]).is_err(),
            "a stopped handle keeps the socket open"
        );
        poll.close();
        lp.run().unwrap();
        far.set_nonblocking(false).unwrap();
        assert_eq!(far.read(&mut [0]).unwrap(), 0);
    });
}

#[test]
fn two_handles_on_one_descriptor_are_independent() {
    with_loop(|lp| {
        let (near, mut far) = socket_pair();
        let [first, second] = [(); 2].map(|()| poll(lp, &near));
        let mut events = first.events(PollEvents::READABLE).unwrap();
        second
            .start(PollEvents::READABLE, |_, _| unreachable!())
            .unwrap();
        lp.run_nowait().unwrap();
        second.stop().unwrap();
        drop(second);
        far.write_all(b"a").unwrap();
        assert_eq!(
            ready(lp, events.next()).unwrap().unwrap(),
            PollEvents::READABLE
        );
    });
}

#[test]
#[cfg(unix)]
fn an_error_condition_stops_the_handle_and_ends_its_stream() {
    with_loop(|lp| {
        let poll = poll(lp, uv_safe::pipe().unwrap().1);
        // A child that another test is starting may hold the reading end for a moment.
        let mut events = poll.events(PollEvents::DISCONNECT).unwrap();
        assert_eq!(code(ready(lp, events.next()).unwrap()), ErrorCode::EBADF);
        assert!(!poll.is_active() && poll.raw_fd().is_ok());
        assert!(ready(lp, events.next()).is_none());
    });
}

#[test]
#[cfg(unix)]
fn what_cannot_be_polled_is_refused() {
    with_loop(|lp| {
        for file in [tempfile::tempfile(), File::open("/dev/null")] {
            assert_eq!(code(Poll::new(lp, file.unwrap())), ErrorCode::EPERM);
        }
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: libuv watches for urgent data")]
fn a_hang_up_is_no_urgent_data() {
    with_loop(|lp| {
        let poll = poll(lp, socket_pair().0);
        let (urgent, gone) = (PollEvents::PRIORITIZED, PollEvents::DISCONNECT);
        for (wanted, expected) in [
            (urgent, gone),
            (urgent | gone, gone),
            (urgent | PollEvents::READABLE, PollEvents::READABLE),
        ] {
            assert_eq!(next(lp, &poll, wanted).unwrap(), expected);
            let check = move |poll: &Poll, events: Result<_>| {
                assert_eq!(events.unwrap(), expected);
                poll.stop().unwrap();
            };
            poll.start(wanted, check).unwrap();
            lp.run().unwrap();
        }
    });
}
