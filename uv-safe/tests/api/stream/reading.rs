//! Reading into the loop's buffer and into the user's.

use std::io::Write;
use std::net::Shutdown;
#[cfg(unix)]
use std::os::unix::net::UnixStream;

use uv_safe::{ErrorCode, Owned, Pipe, Result, Tcp, prelude::*};

use super::{TOO_MUCH, connected};
use crate::support::{Drops, Log, code, run_until, with_loop};

type Reads = Log<Result<Option<Vec<u8>>, ErrorCode>>;

fn note(reads: &Reads, read: Result<Option<impl AsRef<[u8]>>>) {
    let read = read.map(|bytes| bytes.map(|bytes| bytes.as_ref().to_vec()));
    reads.push(read.map_err(|error| error.code()));
}

fn start(tcp: &Tcp, reads: &Reads) -> Result<()> {
    let reads = reads.clone();
    tcp.read_start(move |_, read| note(&reads, read))
}

#[test]
fn the_end_of_the_stream_stops_reading_and_can_be_read_again() {
    with_loop(|lp| {
        let ((tcp, mut peer), reads) = (connected(lp), Reads::new());
        peer.write_all(b"hello").unwrap();
        peer.shutdown(Shutdown::Write).unwrap();
        for expected in [vec![Ok(Some(b"hello".to_vec())), Ok(None)], vec![Ok(None)]] {
            start(&tcp, &reads).unwrap();
            lp.run().unwrap();
            assert_eq!(reads.take(), expected);
        }
        assert_eq!(tcp.try_write(b"half open").unwrap(), 9);
    });
}

#[test]
fn a_read_that_fills_the_buffer_exactly_reports_no_empty_one() {
    with_loop(|lp| {
        let (ours, mut theirs) = crate::system::local_pair();
        let (pipe, log) = (Pipe::new(lp).unwrap(), Log::new());
        let seen = log.clone();
        theirs.write_all(&[0; 65536]).unwrap();
        pipe.open(ours).unwrap();
        pipe.read_start(move |_, read| seen.push(read.unwrap().unwrap().len()))
            .unwrap();
        lp.run_once().unwrap();
        assert_eq!(log.take(), [65536]);
        pipe.close();
    });
}

#[test]
fn a_second_start_replaces_the_closure_and_stop_holds_data_back() {
    with_loop(|lp| {
        let ((tcp, mut peer), reads, drops) = (connected(lp), Reads::new(), Drops::default());
        let token = drops.token();
        tcp.read_start(move |_, _| token.hold()).unwrap();
        start(&tcp, &reads).unwrap();
        assert_eq!(drops.count(), 1);
        tcp.read_stop().unwrap();
        peer.write_all(b"waits").unwrap();
        assert!(!lp.run_nowait().unwrap());
        start(&tcp, &reads).unwrap();
        run_until(lp, || reads.len() == 1);
        assert_eq!(reads.take(), [Ok(Some(b"waits".to_vec()))]);
    });
}

#[test]
fn the_bytes_outlive_a_close_in_the_callback() {
    with_loop(|lp| {
        let ((tcp, mut peer), reads) = (connected(lp), Reads::new());
        let seen = reads.clone();
        peer.write_all(b"last").unwrap();
        drop(peer);
        tcp.read_start(move |tcp, read| {
            tcp.close();
            note(&seen, read);
        })
        .unwrap();
        lp.run().unwrap();
        assert_eq!(reads.take(), [Ok(Some(b"last".to_vec()))]);
    });
}

#[test]
fn a_reset_is_reported_once_and_a_refused_start_keeps_the_closure() {
    with_loop(|lp| {
        let ((tcp, peer), reads, drops) = (connected(lp), Reads::new(), Drops::default());
        let (seen, token) = (reads.clone(), drops.token());
        tcp.read_start(move |_, read| {
            token.hold();
            note(&seen, read);
        })
        .unwrap();
        tcp.try_write(b"never read").unwrap();
        peer.peek(&mut [0]).unwrap();
        drop(peer);
        lp.run().unwrap();
        assert_eq!(reads.take(), [Err(ErrorCode::ECONNRESET)]);
        assert_eq!(code(start(&tcp, &reads)), ErrorCode::ENOTCONN);
        assert_eq!(drops.count(), 0);
    });
}

#[test]
fn reads_go_into_the_users_buffer() {
    with_loop(|lp| {
        let ((tcp, mut peer), reads) = (connected(lp), Reads::new());
        peer.write_all(b"abcde").unwrap();
        drop(peer);
        let seen = reads.clone();
        tcp.read_start_into([], move |_, read| note(&seen, read))
            .unwrap();
        lp.run().unwrap();
        assert_eq!(reads.take(), [Err(ErrorCode::ENOBUFS)]);
        let seen = reads.clone();
        tcp.read_start_into([0; 3], move |_, read| note(&seen, read))
            .unwrap();
        lp.run().unwrap();
        let expected = [Some(b"abc".to_vec()), Some(b"de".to_vec()), None];
        assert_eq!(reads.take(), expected.map(Ok));
    });
}

#[test]
fn readiness_leaves_the_data_for_try_read() {
    with_loop(|lp| {
        let ((tcp, mut peer), log, mut buffer) = (connected(lp), Log::new(), [0; 8]);
        assert_eq!(code(tcp.try_read(&mut buffer)), ErrorCode::EAGAIN);
        let seen = log.clone();
        tcp.readable_start(move |_| seen.push(())).unwrap();
        peer.write_all(b"here").unwrap();
        run_until(lp, || log.len() >= 2);
        assert_eq!(tcp.try_read(&mut buffer).unwrap(), 4);
        assert_eq!(buffer[..4], *b"here");
        drop((peer, log.take()));
        run_until(lp, || log.len() >= 1);
        assert_eq!(tcp.try_read(&mut buffer).unwrap(), 0);
    });
}

/// The kernel reports both sockets in one batch, while the second is watched only for writing.
#[test]
#[cfg(unix)]
fn a_read_that_starts_as_the_peer_hangs_up_gets_what_the_peer_sent() {
    for into_own_buffer in [false, true] {
        with_loop(|lp| {
            let reads = Reads::new();
            let [(first, mut first_peer), (second, mut peer)] = [(); 2].map(|()| {
                let (ours, theirs) = UnixStream::pair().unwrap();
                let pipe = Owned::new(Pipe::new(lp).unwrap());
                pipe.open(ours).unwrap();
                (pipe, theirs)
            });
            second.write(vec![0; TOO_MUCH], |_, _, _| {}).unwrap();
            let (late, seen) = (Pipe::clone(&second), reads.clone());
            let begin = move |first: &Pipe, _: Result<Option<&[u8]>>| {
                first.read_stop().unwrap();
                let seen = seen.clone();
                match into_own_buffer {
                    true => late.read_start_into([0; 8], move |_, read| note(&seen, read)),
                    false => late.read_start(move |_, read| note(&seen, read)),
                }
                .unwrap();
            };
            first.read_start(begin).unwrap();
            lp.run_nowait().unwrap();

            first_peer.write_all(b"go").unwrap();
            peer.write_all(b"last").unwrap();
            peer.shutdown(Shutdown::Both).unwrap();
            lp.run().unwrap();
            assert_eq!(reads.take(), [Ok(Some(b"last".to_vec())), Ok(None)]);
        });
    }
}

#[test]
fn readiness_is_still_reported_after_a_hang_up() {
    with_loop(|lp| {
        let (reader, writer) = std::io::pipe().unwrap();
        let (pipe, log) = (Owned::new(Pipe::new(lp).unwrap()), Log::new());
        let seen = log.clone();
        pipe.open(reader).unwrap();
        pipe.readable_start(move |pipe| seen.push(pipe.try_read(&mut [0]).unwrap()))
            .unwrap();
        drop(writer);
        run_until(lp, || log.len() >= 2);
        assert!(log.take().iter().all(|count| *count == 0) && pipe.is_active());
    });
}
