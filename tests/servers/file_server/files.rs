//! Which file a path leads to, and that its bytes arrive.

use std::io::{self, Read};
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixListener;
use std::process::Command;

use super::{HELLO, HUGE, Site};
use crate::client::expect_pattern;

/// Has the kernel drop what it has in memory of `file`, from `offset` on.
#[cfg(not(target_vendor = "apple"))]
fn forget_beyond(file: &impl std::os::fd::AsRawFd, offset: usize) {
    let (fd, advice) = (file.as_raw_fd(), libc::POSIX_FADV_DONTNEED);
    // SAFETY: the descriptor is open.
    let status = unsafe { libc::posix_fadvise(fd, offset as _, 0, advice) };
    assert_eq!(status, 0);
}

/// macOS has no call for it.
#[cfg(target_vendor = "apple")]
fn forget_beyond(_: &impl Sized, _: usize) {}

#[test]
fn files_of_every_size_arrive_from_memory_and_from_the_disk() {
    let site = Site::start(&[]);
    let mut client = site.client();
    for size in [
        0,
        1,
        4096,
        32 << 10,
        (32 << 10) + 1,
        (2 << 20) + 1,
        7_000_000,
    ] {
        let file = site.write_pattern("file", size);
        file.sync_all().unwrap();
        // All in memory, then only the start, then nothing.
        for kept in [size, size / 2, 0] {
            forget_beyond(&file, kept);
            let reply = client.get("/file", &[]);
            assert_eq!((reply.status, reply.body.len()), (200, size));
            expect_pattern(&reply.body[..], size);
        }
    }
    site.stop();
}

#[test]
fn a_file_that_shrinks_ends_its_connection() {
    let site = Site::start(&[]);
    let download = site.download("/huge");
    site.write("huge", "");
    let received = io::copy(&mut download.input.take(HUGE), &mut io::sink());
    assert!(received.unwrap() < HUGE);
    assert_eq!(site.get("/hello.txt").text(), HELLO);
    site.stop();
}

#[test]
fn a_folder_gets_its_slash_and_then_its_index() {
    let site = Site::start(&[]);
    site.write("docs/index.html", "<p>Index");
    site.write("a\r\nSet-Cookie: b/file", "");
    for (target, location) in [
        ("/docs", "/docs/"),
        ("/docs?page=2", "/docs/?page=2"),
        ("//docs", "/docs/"),
        ("/a%0D%0ASet-Cookie:%20b", "/a%0D%0ASet-Cookie%3A%20b/"),
    ] {
        let reply = site.get(target);
        assert_eq!((reply.status, reply.field("location")), (301, location));
    }
    let index = site.get("/docs/");
    assert_eq!(index.text(), "<p>Index");
    assert!(index.field("content-type").starts_with("text/html"));
    site.stop();
}

#[test]
fn no_spelling_leaves_the_folder() {
    let site = Site::start(&[]);
    let absolute = format!("/{}", site.folder.path().join("secret").display());
    let absolute = absolute.replace(' ', "%20");
    for (target, status) in [
        ("/a/../%68ello.txt?query", 200),
        ("/.//hello.txt", 200),
        ("http://test/hello.txt", 200),
        ("/../secret", 400),
        ("/%2e%2E/secret", 400),
        ("/a/../../secret", 400),
        ("http://test/../secret", 400),
        ("../secret", 400),
        ("/hello.txt%00", 400),
        ("/%zz", 400),
        ("/..%2fsecret", 404),
        ("/..%5csecret", 404),
        ("/%252e%252e/secret", 404),
        ("/hello.txt/", 404),
        (&absolute, 404),
        (&format!("/{}", "n".repeat(5000)), 404),
    ] {
        assert_eq!(site.get(target).status, status, "{target:.80}");
    }
    site.stop();
}

#[test]
fn only_regular_files_inside_are_served_or_listed() {
    let site = Site::start(&[]);
    site.write("sub/file", "");
    for (link, target) in [
        ("yes-relative", "sub/../hello.txt".into()),
        ("yes-absolute", site.path("hello.txt")),
        ("yes-out-and-in", "../www/hello.txt".into()),
        ("no-relative", "../secret".into()),
        ("no-absolute", site.folder.path().join("secret")),
        ("no-parent", "..".into()),
        ("no-cycle", "no-cycle".into()),
        ("no-dangling", "nothing".into()),
        ("sub/index.html", "../../secret".into()),
    ] {
        symlink::<std::path::PathBuf, _>(target, site.path(link)).unwrap();
    }
    let mkfifo = Command::new("mkfifo").arg(site.path("no-fifo")).status();
    assert!(mkfifo.unwrap().success());
    // A socket's path must be short, however deep the checkout is.
    let dir = std::fs::File::open(site.path("")).unwrap();
    UnixListener::bind(format!(
        "/proc/self/fd/{}/no-socket",
        std::os::fd::AsRawFd::as_raw_fd(&dir)
    ))
    .unwrap();

    let listing = site.get("/");
    assert!(!listing.text().contains("href=\"no-"));
    for name in ["yes-relative", "yes-absolute", "yes-out-and-in"] {
        assert_eq!(site.get(&format!("/{name}")).text(), HELLO);
        assert!(listing.text().contains(name));
    }
    for name in
        "relative absolute parent parent/ parent/secret cycle dangling fifo socket".split(' ')
    {
        assert_eq!(site.get(&format!("/no-{name}")).status, 404, "{name}");
    }
    assert!(site.get("/sub/").text().contains("Index of /sub/"));
    site.stop();
}
