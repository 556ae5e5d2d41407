//! Starting, threads and stopping.

use std::io::{self, ErrorKind, Read};

use super::http::Client;
use super::{HELLO, Site};
use crate::client::expect_end;
use crate::launcher::Example;

/// Sends SIGTERM, and waits until the server acts on it by closing an idle connection.
fn begin_to_stop(site: &Site) {
    let mut idle = site.client();
    assert_eq!(idle.get("/hello.txt", &[]).text(), HELLO);
    site.server.process.signal(libc::SIGTERM);
    expect_end(idle.input);
}

fn expect_reset(mut download: Client) {
    let error = io::copy(&mut download.input, &mut io::sink()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ConnectionReset);
}

#[test]
fn a_response_that_is_under_way_finishes_after_a_signal() {
    const SIZE: u64 = 64 << 20;
    let site = Site::start(&["--shutdown-timeout", "1000"]);
    site.write_pattern("large", 0).set_len(SIZE).unwrap();
    let mut download = site.download("/large");
    begin_to_stop(&site);
    let received = io::copy(&mut download.input.by_ref().take(SIZE), &mut io::sink());
    assert_eq!(received.unwrap(), SIZE);
    expect_end(download.input);
    site.server.process.expect_clean_exit();
}

#[test]
fn a_stalled_response_is_cut_off_at_the_deadline() {
    let site = Site::start(&["--shutdown-timeout", "0.2", "--idle-timeout", "1000"]);
    let download = site.download("/huge");
    site.stop();
    expect_reset(download);
}

#[test]
fn a_second_signal_does_not_wait() {
    let site = Site::start(&["--shutdown-timeout", "1000", "--idle-timeout", "1000"]);
    let download = site.download("/huge");
    begin_to_stop(&site);
    site.stop();
    expect_reset(download);
}

#[test]
fn threads_share_one_port_with_each_other_only() {
    let site = Site::start(&["--threads", "3", "--shutdown-timeout", "0.2"]);
    let mut clients: Vec<_> = (0..60).map(|_| site.client()).collect();
    for client in &mut clients {
        assert_eq!(client.get("/hello.txt", &[]).text(), HELLO);
    }
    // The kernel lists what each epoll descriptor watches. A loop has under 6 things of its own.
    let descriptors = site.server.process.proc("fdinfo").read_dir().unwrap();
    let infos = descriptors.filter_map(|entry| std::fs::read_to_string(entry.ok()?.path()).ok());
    let loops_with_clients = infos.filter(|info| info.matches("tfd:").count() >= 6);
    assert_eq!(loops_with_clients.count(), 3);

    let addr = site.server.addr.to_string();
    for threads in ["1", "2"] {
        let second = Example::new("file_server").args(["--threads", threads, "--listen", &addr]);
        assert!(second.failure().contains("in use"));
    }
    let _downloads: Vec<_> = (0..6).map(|_| site.download("/huge")).collect();
    site.stop();
}

#[test]
fn a_failure_to_start_is_one_line() {
    let example = || Example::new("file_server").args(["--listen", "127.0.0.1:0"]);
    for (dir, cause) in [("no-such-folder", "no such"), ("Cargo.toml", "not a dir")] {
        let error = example().args([dir]).failure().to_lowercase();
        assert!(
            error.contains(&dir.to_lowercase()) && error.contains(cause),
            "{error}"
        );
    }
    // Some threads start, and must be stopped again.
    let crowded = example().args(["--threads", "50"]).descriptor_limit(64);
    assert!(crowded.failure().contains("too many open files"));
}

#[test]
fn the_current_folder_is_the_default() {
    let server = Example::new("file_server").serve();
    let reply = Client::new(server.connect()).get("/Cargo.toml", &[]);
    assert_eq!(reply.body, std::fs::read("Cargo.toml").unwrap());
    server.stop();
}
