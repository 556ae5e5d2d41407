//! Ranges and conditional requests.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::{Duration, UNIX_EPOCH};

use super::http::request;
use super::{HUGE, Site};
use crate::launcher::wait_until;

const DIGITS: &str = "0123456789";
const BEFORE: &str = "Sun, 09 Sep 2001 01:46:39 GMT";
const MODIFIED: &str = "Sun, 09 Sep 2001 01:46:40 GMT";

fn write_dated(site: &Site, contents: &str) {
    site.write("dated", contents);
    let time = UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    let file = File::open(site.path("dated")).unwrap();
    file.set_modified(time).unwrap();
}

#[test]
fn a_range_is_served_refused_or_ignored() {
    let site = Site::start(&[]);
    write_dated(&site, DIGITS);
    site.write("empty", "");
    let mut client = site.client();
    let mut get = |target, range: &str| client.get(target, &[&format!("Range: {range}")]);
    for (range, first, last) in [
        ("bytes=0-0", 0, 0),
        ("BYTES=2-4", 2, 4),
        ("bytes=7-", 7, 9),
        ("bytes=-3", 7, 9),
        ("bytes=-30", 0, 9),
        ("bytes=8-99999999999999999999999", 8, 9),
        ("bytes=20-, ,1-2", 1, 2),
    ] {
        let reply = get("/dated", range);
        assert_eq!((reply.status, reply.text()), (206, &DIGITS[first..=last]));
        let expected = format!("bytes {first}-{last}/10");
        assert_eq!(reply.field("content-range"), expected);
    }
    for range in ["bytes=10-", "bytes=-0", "bytes=99999999999999999999999-"] {
        let reply = get("/dated", range);
        assert_eq!(
            (reply.status, reply.field("content-range")),
            (416, "bytes */10")
        );
    }
    for range in [
        "lines=1-2",
        "bytes=",
        "bytes=-",
        "bytes=4-2",
        "bytes=+1-2",
        "bytes=0-,0-",
    ] {
        let reply = get("/dated", range);
        assert_eq!((reply.status, reply.text()), (200, DIGITS), "{range}");
    }
    assert_eq!(get("/empty", "bytes=0-").status, 416);
    assert_eq!(get("/empty", "bytes=-1").status, 200);
    let head = request("HEAD", "/dated", &["Range: bytes=0-0"]);
    assert_eq!(client.send(head).head().status, 200);
    site.stop();
}

#[test]
fn several_ranges_come_as_parts() {
    let site = Site::start(&[]);
    site.write_pattern("file.png", 300_000);
    let file = site.get("/file.png").body;
    let ranges = "Range: bytes=200000-,5-9,1000-99999";
    let reply = site.client().get("/file.png", &[ranges]);
    let (kind, boundary) = reply
        .field("content-type")
        .split_once("; boundary=")
        .unwrap();
    assert_eq!((reply.status, kind), (206, "multipart/byteranges"));
    let mut expected = Vec::new();
    for (first, last) in [(200_000, 299_999), (5, 9), (1000, 99_999)] {
        let range = format!("Content-Range: bytes {first}-{last}/300000");
        let opening = format!("\r\n--{boundary}\r\nContent-Type: image/png\r\n{range}\r\n\r\n");
        expected.extend_from_slice(opening.as_bytes());
        expected.extend_from_slice(&file[first..=last]);
    }
    expected.extend(format!("\r\n--{boundary}--\r\n").bytes());
    assert!(reply.body == expected);
    site.stop();
}

#[test]
fn offsets_past_4_gib_work() {
    let site = Site::start(&[]);
    let huge = File::options().write(true).open(site.path("huge"));
    huge.unwrap().write_all_at(b"end", HUGE - 3).unwrap();
    let mut client = site.client();
    let head = client.send(request("HEAD", "/huge", &[])).head();
    assert_eq!(head.field("content-length"), HUGE.to_string());
    for length in [3, 100_000] {
        let reply = client.get("/huge", &[&format!("Range: bytes={}-", HUGE - length)]);
        assert_eq!(reply.body.len() as u64, length);
        assert!(reply.body.ends_with(b"end"));
    }
    site.stop();
}

#[test]
fn preconditions_are_judged_in_the_standard_order() {
    let site = Site::start(&[]);
    write_dated(&site, DIGITS);
    let mut client = site.client();
    let plain = client.get("/dated", &[]);
    assert_eq!(plain.field("last-modified"), MODIFIED);
    let tag = plain.field("etag");
    for (fields, status) in [
        ("If-None-Match: TAG", 304),
        ("If-None-Match: \"a,b\", W/TAG", 304),
        ("If-None-Match: \"a\"|If-None-Match: TAG", 304),
        ("If-None-Match: *", 304),
        ("If-None-Match: \"other\"|If-Modified-Since: MODIFIED", 200),
        ("If-Modified-Since: MODIFIED", 304),
        ("If-Modified-Since: Sunday, 09-Sep-01 01:46:40 GMT", 304),
        ("If-Modified-Since: BEFORE", 200),
        ("If-Modified-Since: yesterday", 200),
        ("If-Match: TAG|If-Unmodified-Since: BEFORE", 200),
        ("If-Match: *", 200),
        ("If-Match: W/TAG", 412),
        ("If-Match: \"other\"|If-None-Match: TAG", 412),
        ("If-Unmodified-Since: MODIFIED", 200),
        ("If-Unmodified-Since: BEFORE", 412),
        ("Range: bytes=99-|If-None-Match: TAG", 304),
        ("Range: bytes=1-|If-Range: TAG", 206),
        ("Range: bytes=1-|If-Range: MODIFIED", 206),
        ("Range: bytes=1-|If-Range: W/TAG", 200),
        ("Range: bytes=1-|If-Range: BEFORE", 200),
    ] {
        let dated = fields
            .replace("MODIFIED", MODIFIED)
            .replace("BEFORE", BEFORE);
        let reply = client.get("/dated", &[&dated.replace("TAG", tag).replace('|', "\r\n")]);
        assert_eq!(
            (reply.status, reply.field("etag")),
            (status, tag),
            "{fields}"
        );
    }
    assert_eq!(client.get("/nothing", &["If-Match: *"]).status, 404);
    site.stop();
}

#[test]
fn a_changed_file_is_served_fresh() {
    let site = Site::start(&[]);
    write_dated(&site, "old");
    let mut client = site.client();
    let condition = format!("If-None-Match: {}", client.get("/dated", &[]).field("etag"));
    // The same size and modification time. The change time moves with the kernel's next tick.
    wait_until("the tag changes", || {
        write_dated(&site, "new");
        client.get("/dated", &[&condition]).text() == "new"
    });
    site.write("next", "replaced");
    std::fs::rename(site.path("next"), site.path("dated")).unwrap();
    assert_eq!(client.get("/dated", &[]).text(), "replaced");
    std::fs::remove_file(site.path("dated")).unwrap();
    assert_eq!(client.get("/dated", &[]).status, 404);
    site.stop();
}

#[test]
fn a_placeholder_time_vouches_for_nothing() {
    let site = Site::start(&[]);
    site.write("built", DIGITS);
    let mut client = site.client();
    for seconds in [0, 1, 315_532_800, 499_162_500, 1_153_704_088] {
        let time = UNIX_EPOCH + Duration::from_secs(seconds);
        let file = File::open(site.path("built")).unwrap();
        file.set_modified(time).unwrap();
        let (date, plain) = (httpdate::fmt_http_date(time), client.get("/built", &[]));
        assert_eq!(plain.field("last-modified"), "");
        let tag = plain.field("etag");
        for (fields, status) in [
            (format!("If-Modified-Since: {date}"), 200),
            (format!("If-Modified-Since: {MODIFIED}"), 200),
            (format!("Range: bytes=1-\r\nIf-Range: {date}"), 200),
            ("Range: bytes=1-\r\nIf-Range: nonsense".into(), 200),
            (
                format!("Range: bytes=1-\r\nIf-Unmodified-Since: {date}"),
                200,
            ),
            (format!("Range: bytes=1-\r\nIf-Range: {tag}"), 206),
            (format!("If-None-Match: {tag}"), 304),
        ] {
            assert_eq!(client.get("/built", &[&fields]).status, status, "{fields}");
        }
    }
    site.stop();
}
