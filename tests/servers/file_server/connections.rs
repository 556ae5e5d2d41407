//! Clients that stall, flood, idle and vanish.

use std::io::{ErrorKind, Read, Write};
use std::thread;
use std::time::{Duration, Instant};

use super::http::request;
use super::{HELLO, Site};
use crate::client::{expect_end, expect_pattern, fill_with, reset};
use crate::launcher::{Example, scaled, wait_until};

/// How many descriptors the server has open on `huge`.
fn open_downloads(site: &Site) -> usize {
    let descriptors = site.server.process.proc("fd").read_dir().unwrap();
    let files = descriptors.filter_map(|entry| entry.ok()?.path().read_link().ok());
    files.filter(|file| file.ends_with("huge")).count()
}

#[test]
fn more_stalled_clients_than_pool_threads_delay_no_one() {
    let site = Site::start(&["--idle-timeout", "1000"]);
    let stalled: Vec<_> = (0..12).map(|_| site.download("/huge")).collect();
    let mut unfinished = site.client();
    unfinished.send("GET /hel");
    assert_eq!(site.get("/hello.txt").text(), HELLO);
    assert_eq!(site.get("/").status, 200, "a listing needs the pool");
    assert_eq!(open_downloads(&site), stalled.len());
    drop(stalled);
    site.stop();
}

#[test]
fn a_client_that_pipelines_and_does_not_read_is_not_read() {
    let site = Site::start(&[]);
    let client = site.client();
    let requests = request("GET", "/huge", &[]).repeat(1000).into_bytes();
    fill_with(client.stream(), |sent| &requests[sent % requests.len()..]);
    wait_until("one request is answered", || open_downloads(&site) == 1);
    assert_eq!(site.get("/hello.txt").text(), HELLO);
    drop(client);
    site.stop();
}

#[test]
fn clients_that_vanish_leave_nothing_behind() {
    let site = Site::start(&["--idle-timeout", "1000"]);
    let mut witness = site.client();
    assert_eq!(witness.get("/", &[]).status, 200);
    let resting = site.server.process.descriptors();
    for vanish in [reset, drop] {
        for _ in 0..scaled(30) {
            vanish(site.download("/huge").input.into_inner());
            for target in ["/huge", "/", "/hello.txt", "/nothing"] {
                let requests = request("GET", target, &[]).repeat(3) + "GET /";
                let mut stream = site.server.connect();
                stream.write_all(requests.as_bytes()).unwrap();
                vanish(stream);
            }
        }
    }
    assert_eq!(site.get("/hello.txt").text(), HELLO);
    site.server.wait_for_descriptors(resting);
    assert_eq!(witness.get("/hello.txt", &[]).text(), HELLO);
    site.stop();
}

#[test]
fn idle_slow_and_stalled_clients_time_out() {
    let site = Site::start(&["--idle-timeout", "3"]);
    let (silent, mut slow) = (site.client(), site.client());
    slow.send("GET / HTTP/1.1\r\nName: ");
    let mut stalled = site.client();
    stalled.send(request("GET", "/huge", &[]));

    // More bytes do not buy a request more time.
    slow.stream().set_nonblocking(true).unwrap();
    wait_until("the server answers", || {
        slow.send("a").stream().peek(&mut [0]).is_ok()
    });
    slow.stream().set_nonblocking(false).unwrap();
    assert_eq!(slow.reply().status, 408);
    expect_end(silent.input);
    let mut error = None;
    wait_until("the download is cut off", || {
        error = stalled.stream().take_error().unwrap();
        error.is_some()
    });
    assert_eq!(error.unwrap().kind(), ErrorKind::ConnectionReset);
    // The socket closes at once, and the file when the handle is finalized.
    wait_until("the file is closed", || open_downloads(&site) == 0);
    site.stop();
}

#[test]
fn a_client_that_reads_slowly_and_steadily_gets_the_whole_file() {
    const SIZE: usize = 12 << 20;
    let site = Site::start(&["--idle-timeout", "6"]);
    site.write_pattern("file", SIZE);
    let mut client = site.download("/file");
    // In one timeout this takes as much as 8 kB/s does in the default: far from a third of the
    // socket's buffer. It catches up after a delay, so a busy machine does not make it stall.
    let (start, mut body) = (Instant::now(), Vec::new());
    while start.elapsed() < Duration::from_secs(9) {
        let due = start.elapsed().as_millis() as u64 * 80 - body.len() as u64;
        (&mut client.input)
            .take(due)
            .read_to_end(&mut body)
            .unwrap();
        thread::sleep(Duration::from_millis(50));
    }
    let rest = (SIZE - body.len()) as u64;
    expect_pattern(body.chain(client.input.take(rest)), SIZE);
    site.stop();
}

#[test]
fn running_out_of_descriptors_is_a_503_that_passes() {
    const LIMIT: usize = 48;
    let site = Site::launch(Example::new("file_server").descriptor_limit(LIMIT));
    let mut witness = site.client();
    assert_eq!(witness.get("/", &[]).status, 200);
    let crowd: Vec<_> = (0..LIMIT).map(|_| site.client()).collect();
    expect_end(crowd[LIMIT - 1].stream());
    wait_until("a file cannot be opened", || {
        let reply = witness.get("/hello.txt", &[]);
        (reply.status, reply.field("retry-after")) == (503, "1")
    });
    drop(crowd);
    wait_until("files open again", || {
        witness.get("/hello.txt", &[]).text() == HELLO
    });
    site.stop();
}
