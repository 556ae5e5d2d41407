//! The chat server.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use crate::client::reset;
use crate::launcher::{Example, Server, scaled};

struct Guest(BufReader<TcpStream>);

impl Guest {
    fn join(server: &Server, number: usize) -> Self {
        let mut guest = Self(BufReader::new(server.connect()));
        guest.expect(&format!("* you are guest {number}"));
        guest
    }

    fn say(&self, text: impl AsRef<[u8]>) {
        self.0.get_ref().write_all(text.as_ref()).unwrap();
    }

    fn line(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        assert_eq!(line.pop(), Some('\n'), "the server hung up");
        line
    }

    #[track_caller]
    fn expect(&mut self, line: &str) {
        assert_eq!(self.line(), line);
    }
}

/// A server with two guests.
fn room() -> (Server, Guest, Guest) {
    let server = Example::new("chat").serve();
    let (mut first, second) = (Guest::join(&server, 1), Guest::join(&server, 2));
    first.expect("* guest 2 joined");
    (server, first, second)
}

#[test]
fn whole_lines_go_to_everyone_else_as_plain_text() {
    let (server, mut first, mut second) = room();
    first.say("one\r\ntwo\nthr");
    second.expect("guest 1: one");
    second.expect("guest 1: two");
    second.say(b"\x1b[2Jcaf\xc3\xa9 \xff\n");
    first.expect("guest 2: [2Jcafé \u{fffd}");
    first.say("ee\n");
    second.expect("guest 1: three");
    drop(second);
    first.expect("* guest 2 left");
    server.stop();
}

#[test]
fn a_line_that_is_too_long_ends_the_visit() {
    let (server, mut first, second) = room();
    let longest = "x".repeat(4095);
    second.say(format!("{longest}\n{longest}yz"));
    first.expect(&format!("guest 2: {longest}"));
    first.expect("* guest 2 left");
    server.stop();
}

#[test]
fn a_guest_who_falls_behind_is_dropped_and_the_others_miss_nothing() {
    let (server, speaker, mut listener) = room();
    let _asleep = Guest::join(&server, 3);
    listener.expect("* guest 3 joined");
    let mut was_dropped = false;
    for round in 0.. {
        assert!(round < 20_000, "the server queues without limit");
        let text = format!("{round:>4000}");
        speaker.say(format!("{text}\n"));
        let mut line = listener.line();
        if line == "* guest 3 left" {
            (was_dropped, line) = (true, listener.line());
        }
        assert_eq!(line, format!("guest 1: {text}"));
        if was_dropped {
            break;
        }
    }
    speaker.say("still here\n");
    listener.expect("guest 1: still here");
    server.stop();
}

#[test]
fn guests_that_vanish_leave_nothing_behind() {
    let (server, mut witness, _silent) = room();
    let resting = server.process.descriptors();
    for number in 3..scaled(200) {
        let guest = Guest::join(&server, number);
        witness.expect(&format!("* guest {number} joined"));
        witness.say("a line that is never read\n".repeat(number % 7));
        guest.say("half a li");
        [reset, drop][number % 2](guest.0.into_inner());
        witness.expect(&format!("* guest {number} left"));
    }
    server.wait_for_descriptors(resting);
    server.stop();
}
