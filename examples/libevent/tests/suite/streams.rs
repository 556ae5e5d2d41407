//! Buffers, streams and listeners.

use std::io::Write;
use std::net::TcpStream;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use libevent_example::{Buffer, Direction, Listener, Object, Outcome, Stream};

use crate::support::{Seen, answer, assert_closed, listen, run_until, with_base};

#[test]
fn a_buffer_is_a_queue() -> libevent_example::Result<()> {
    let (buffer, other, mut two) = (Buffer::new()?, Buffer::new()?, [0; 2]);
    other.add(b"cde")?;
    buffer.move_from(&other)?;
    buffer.move_from(&buffer)?;
    buffer.prepend(b"ab")?;
    assert_eq!((buffer.peek(&mut two)?, &two), (2, b"ab"));
    buffer.drain(1)?;
    assert_eq!((buffer.take()?, other.length()?), (b"bcde".to_vec(), 0));
    Ok(())
}

#[test]
fn a_stream_connects_to_a_listener_that_echoes() {
    with_base(|base| {
        let ((socket, address), accepted) = (listen()?, Seen::new());
        let keep = accepted.adder();
        let _listener = Listener::new(base, socket, move |listener, socket, peer| {
            assert!(peer.unwrap().ip().is_loopback());
            let stream = Stream::new(listener.parent(), socket.unwrap()).unwrap();
            let echo = |it: &Stream| {
                it.output()
                    .unwrap()
                    .move_from(&it.input().unwrap())
                    .unwrap()
            };
            stream.set_callbacks(echo, |_| (), |_, _| ()).unwrap();
            stream.enable(Direction::READ).unwrap();
            keep(stream);
        })?;
        let (client, outcomes) = (Stream::unconnected(base)?, Seen::new());
        let (add, message) = (outcomes.adder(), b"ping".repeat(20_000));
        client.set_callbacks(|_| (), |_| (), move |_, outcome| add(outcome))?;
        client.connect(address)?;
        client.enable(Direction::READ)?;
        client.write(&message)?;
        assert_eq!(outcomes.next(base), Outcome::CONNECTED);
        let input = client.input()?;
        run_until(base, || input.length() == Ok(message.len()));
        assert_eq!(input.take()?, message);
        drop(accepted.take());
        assert_eq!(outcomes.next(base), Outcome::READING | Outcome::EOF);
        Ok(())
    });
}

#[test]
fn watermarks_and_timeouts_limit_a_stream() {
    with_base(|base| {
        let ((ours, mut theirs), outcomes) = (UnixStream::pair()?, Seen::new());
        let (stream, add) = (Stream::new(base, ours)?, outcomes.adder());
        stream.set_callbacks(
            |_| panic!("too early"),
            |_| (),
            move |_, outcome| add(outcome),
        )?;
        stream.set_watermarks(Direction::READ, 4, 8)?;
        theirs.write_all(b"abc")?;
        stream.enable(Direction::READ)?;
        let input = stream.input()?;
        run_until(base, || input.length() == Ok(3));
        stream.set_timeouts(Some(Duration::from_millis(5)), None)?;
        assert_eq!(outcomes.next(base), Outcome::READING | Outcome::TIMEOUT);
        assert_eq!(input.take()?, b"abc");
        Ok(())
    });
}

#[test]
fn a_lent_buffer_keeps_its_stream_and_closes_with_it() {
    with_base(|base| {
        let (socket, address) = listen()?;
        let client = TcpStream::connect(address)?;
        let stream = Stream::new(base, socket.accept()?.0)?;
        let (input, output, weak) = (stream.input()?, stream.output()?, stream.downgrade());
        stream.output()?.close();
        drop(stream);
        output.add(b"still here")?;
        assert!(output.drain(1).is_err() && input.add(b"x").is_err());
        run_until(base, || output.length() == Ok(0));
        weak.upgrade().unwrap().close();
        assert_closed(output.add(b"late"));
        assert_closed(Buffer::new()?.move_from(&input));
        assert_eq!(answer(base, client), "still here");
        Ok(())
    });
}
