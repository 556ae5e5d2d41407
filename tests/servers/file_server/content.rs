//! What a response says that a file holds.

use std::thread;
use std::time::Duration;

use super::Site;

const UTF_8: &str = "text/plain; charset=utf-8";

#[test]
fn the_extension_gives_the_content_type() {
    let site = Site::start(&[]);
    for (name, kind) in [
        ("a.html", "text/html; charset=utf-8"),
        ("a.css", "text/css; charset=utf-8"),
        ("a.js", "text/javascript; charset=utf-8"),
        ("a.cjs", "text/javascript; charset=utf-8"),
        ("a.mjs", "text/javascript; charset=utf-8"),
        ("a.JPG", "image/jpeg"),
        ("a.svg", "image/svg+xml"),
        ("a.wasm", "application/wasm"),
        ("html", "application/octet-stream"),
    ] {
        site.write(name, "");
        assert_eq!(site.get(&format!("/{name}")).field("content-type"), kind);
    }
    site.stop();
}

#[test]
fn only_text_that_is_utf_8_to_its_end_is_labelled_so() {
    let site = Site::start(&[]);
    // Characters of three bytes straddle every boundary between reads.
    let long = "語".repeat(100_000).into_bytes();
    for (bytes, kind) in [
        ("café".into(), UTF_8),
        ("\x1b[1mbold\x1b[0m".into(), UTF_8),
        (long.clone(), UTF_8),
        (b"caf\xe9".into(), "text/plain"),
        (b"\xff\xfeh\0i\0".into(), "text/plain"),
        (b"h\0i\0".into(), "text/plain"),
        (b"\x1b$BF|K\\\x1b(B".into(), "text/plain"),
        ([&long[..], b"\xe9 "].concat(), "text/plain"),
        (long[..long.len() - 1].into(), "text/plain"),
    ] {
        site.write("a.txt", &bytes);
        let reply = site.get("/a.txt");
        assert_eq!(reply.field("content-type"), kind, "{:?}", &bytes[..4]);
        assert!(reply.body == bytes);
        let part = site.client().get("/a.txt", &["Range: bytes=0-0"]);
        assert_eq!((part.status, part.field("content-type")), (206, kind));
    }
    site.write("old/index.html", b"<meta charset=latin1>caf\xe9");
    assert_eq!(site.get("/old/").field("content-type"), "text/html");
    site.stop();
}

#[test]
fn a_remembered_label_does_not_outlast_a_change() {
    let site = Site::start(&[]);
    site.write("a.txt", "cafe");
    // Only a file that has rested this long is remembered.
    thread::sleep(Duration::from_secs(3));
    for _ in 0..2 {
        assert_eq!(site.get("/a.txt").field("content-type"), UTF_8);
    }
    site.write("a.txt", b"caf\xe9");
    assert_eq!(site.get("/a.txt").field("content-type"), "text/plain");
    site.stop();
}

#[test]
fn the_bytes_decide_where_the_name_does_not() {
    let site = Site::start(&[]);
    for (name, bytes, kind) in [
        ("LICENSE", "© someone\n\x0c\n".as_bytes(), UTF_8),
        (".gitignore", b"target\n", UTF_8),
        ("main.go", b"package main\n", UTF_8),
        ("page", b"<html><script>", UTF_8),
        ("app.ts", b"let a = 1;\n", UTF_8),
        ("README", b"caf\xe9\n", "text/plain"),
        ("film.ts", b"G@\0\x10", "video/vnd.dlna.mpeg-tts"),
        ("program", b"\x7fELF\x02\x01\0", "application/octet-stream"),
    ] {
        site.write(name, bytes);
        let reply = site.get(&format!("/{name}"));
        assert_eq!(reply.field("content-type"), kind, "{name}");
    }
    site.stop();
}

#[test]
fn a_compressed_drawing_names_its_encoding() {
    let site = Site::start(&[]);
    let gzip = b"\x1f\x8b\x08\0\0\0\0\0";
    for (name, bytes, kind, encoding) in [
        ("a.svgz", &gzip[..], "image/svg+xml", "gzip"),
        ("plain.svgz", b"<svg/>", "image/svg+xml", ""),
        ("a.gz", gzip, "application/gzip", ""),
    ] {
        site.write(name, bytes);
        let reply = site.get(&format!("/{name}"));
        let labels = ["content-type", "content-encoding"].map(|name| reply.field(name));
        assert_eq!((labels, &reply.body[..]), ([kind, encoding], bytes));
    }
    let parts = site.client().get("/a.svgz", &["Range: bytes=0-1,4-5"]);
    assert_eq!((parts.status, &parts.body[..]), (200, &gzip[..]));
    site.stop();
}
