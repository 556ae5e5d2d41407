//! Files that the server keeps open: the very next request sees every change, and they are few.

use std::fs::{self, File, Permissions};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, PermissionsExt, symlink};
use std::path::Path;
use std::time::Duration;
use std::{io, ptr, thread};

use super::Site;
use super::http::Client;
use crate::launcher::{Example, under_valgrind, wait_until};

/// The server keeps no file that has changed in the last two seconds.
fn let_files_settle() {
    thread::sleep(Duration::from_millis(2100));
}

/// How many descriptors the server has open on files under `folder`, removed ones included.
fn kept(site: &Site, folder: &str) -> usize {
    let folder = site.path("").canonicalize().unwrap().join(folder);
    let descriptors = site.server.process.proc("fd").read_dir().unwrap();
    let files = descriptors.filter_map(|entry| entry.ok()?.path().read_link().ok());
    files.filter(|file| file.starts_with(&folder)).count()
}

/// Fetches `target` until the server keeps its file, which is under `folder`.
fn have_kept(site: &Site, client: &mut Client, folder: &str, target: &str) {
    wait_until("the file is kept open", || {
        assert_eq!(client.get(target, &[]).text(), "old");
        // Only the answer to a later request shows that the server is done with that one.
        assert_eq!(client.get("/nothing", &[]).status, 404);
        // Valgrind may lack `openat2`, and then every file is opened on the pool.
        kept(site, folder) > 0 || under_valgrind()
    });
}

/// A change, made in a case's own folder, and the body or status that `a/b/file` then has.
type Case = (fn(&Path) -> io::Result<()>, Result<&'static str, u16>);

const CASES: &[Case] = &[
    (|it| fs::write(it.join("a/b/file"), "longer"), Ok("longer")),
    (
        |it| {
            let file = File::options().write(true).open(it.join("a/b/file"))?;
            let modified = file.metadata()?.modified()?;
            file.write_all_at(b"new", 0)?;
            file.set_modified(modified)
        },
        Ok("new"),
    ),
    (
        |it| fs::rename(it.join("x/b/file"), it.join("a/b/file")),
        Ok("new"),
    ),
    (|it| fs::remove_file(it.join("a/b/file")), Err(404)),
    (
        |it| fs::rename(it.join("a/b/file"), it.join("moved")),
        Err(404),
    ),
    (|it| fs::rename(it.join("a"), it.join("moved")), Err(404)),
    (
        |it| {
            fs::rename(it.join("a"), it.join("moved"))?;
            fs::rename(it.join("x"), it.join("a"))
        },
        Ok("new"),
    ),
    (
        |it| {
            fs::rename(it.join("a/b"), it.join("moved"))?;
            symlink("../x/b", it.join("a/b"))
        },
        Ok("new"),
    ),
    // The path still leads to the same file, untouched, but that is now outside.
    (
        |it| {
            fs::rename(it.join("a"), it.join("../../outside"))?;
            symlink("../../outside", it.join("a"))
        },
        Err(404),
    ),
];

#[test]
fn the_next_request_sees_a_change_to_a_file_or_its_folders() {
    let site = Site::start(&[]);
    for case in 0..CASES.len() {
        site.write(format!("{case}/a/b/file"), "old");
        site.write(format!("{case}/x/b/file"), "new");
    }
    let_files_settle();
    let mut client = site.client();
    for (case, (change, expected)) in CASES.iter().enumerate() {
        let (folder, target) = (case.to_string(), format!("/{case}/a/b/file"));
        have_kept(&site, &mut client, &folder, &target);
        let old = client.get(&target, &[]);
        change(&site.path(folder)).unwrap();
        let reply = client.get(&target, &[&format!("If-None-Match: {}", old.field("etag"))]);
        let found = (reply.status == 200).then(|| reply.text());
        assert_eq!(found.ok_or(reply.status), *expected, "case {case}");
    }
    site.stop();
}

#[test]
fn the_next_request_follows_a_link_that_has_changed() {
    let site = Site::start(&[]);
    site.write("old/file", "old");
    site.write("new/file", "new");
    let_files_settle();
    let mut client = site.client();
    for (link, rest, old, new) in [
        ("folder", "/file", "old", "new"),
        ("file", "", "old/file", "new/file"),
    ] {
        let target = format!("/{link}{rest}");
        symlink(old, site.path(link)).unwrap();
        have_kept(&site, &mut client, "old", &target);
        fs::remove_file(site.path(link)).unwrap();
        symlink(new, site.path(link)).unwrap();
        assert_eq!(client.get(&target, &[]).text(), "new");
    }
    site.stop();
}

#[test]
fn the_next_request_is_refused_what_has_become_unreadable() {
    let site = Site::launch(Example::new("file_server").bound_by_permissions());
    site.write("one/file", "old");
    site.write("other/file", "old");
    let_files_settle();
    let mut client = site.client();
    for (folder, locked) in [("one", "one/file"), ("other", "other")] {
        let target = format!("/{folder}/file");
        let set_mode = |mode| fs::set_permissions(site.path(locked), Permissions::from_mode(mode));
        have_kept(&site, &mut client, folder, &target);
        set_mode(0o000).unwrap();
        let status = client.get(&target, &[]).status;
        set_mode(0o700).unwrap();
        assert_eq!(status, 403, "{locked}");
    }
    site.stop();
}

#[test]
fn the_next_request_sees_a_write_through_a_mapping() {
    let site = Site::start(&[]);
    site.write("mapped/file", "???");
    let mut options = File::options();
    let file = options
        .read(true)
        .write(true)
        .open(site.path("mapped/file"));
    let (file, access) = (file.unwrap(), libc::PROT_READ | libc::PROT_WRITE);
    // SAFETY: a new mapping of an open file.
    let map = unsafe {
        libc::mmap(
            ptr::null_mut(),
            3,
            access,
            libc::MAP_SHARED,
            file.as_raw_fd(),
            0,
        )
    };
    assert_ne!(map, libc::MAP_FAILED);
    // SAFETY: three bytes are mapped.
    let write = |bytes: &[u8; 3]| unsafe { map.cast::<[u8; 3]>().write_volatile(*bytes) };
    // Only the first write to a page moves the file's times.
    write(b"old");
    let_files_settle();
    let mut client = site.client();
    have_kept(&site, &mut client, "mapped", "/mapped/file");
    write(b"new");
    assert_eq!(client.get("/mapped/file", &[]).text(), "new");
    // SAFETY: the mapping is not used again.
    assert_eq!(unsafe { libc::munmap(map, 3) }, 0);
    site.stop();
}

#[test]
fn kept_files_take_a_sixteenth_of_the_descriptors_and_are_soon_closed() {
    const LIMIT: usize = 64;
    let site = Site::launch(Example::new("file_server").descriptor_limit(LIMIT));
    let targets = Vec::from_iter((0..LIMIT).map(|name| format!("/many/{name}")));
    targets.iter().for_each(|it| site.write(&it[1..], "old"));
    let_files_settle();
    let mut client = site.client();
    for target in &targets {
        assert_eq!(client.get(target, &[]).text(), "old");
        assert_eq!(client.get("/nothing", &[]).status, 404);
        assert!(kept(&site, "many") <= LIMIT / 16);
    }
    have_kept(&site, &mut client, "many", &targets[0]);
    wait_until("they are closed", || kept(&site, "many") == 0);
    site.stop();
}
