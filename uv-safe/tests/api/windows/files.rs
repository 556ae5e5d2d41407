use std::ffi::OsString;
use std::io::{self, Read};
use std::os::windows::io::OwnedHandle;
use std::time::{Duration, UNIX_EPOCH};

use uv_safe::fs::{self, CopyFlags, FileTime, OpenOptions, Root};
use uv_safe::{ErrorCode, FsEvent, Owned};

use crate::support::{Log, code, ready, run_until, with_loop};

#[test]
fn a_file_goes_to_std_and_back() {
    with_loop(|lp| {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("é");
        let file = fs::File::from(std::fs::File::create(&path).unwrap());
        let written = fs::write_async(lp, &file, "a\nb\x1a", None);
        assert_eq!(ready(lp, written).0.unwrap(), 4);
        fs::close_blocking(file).unwrap();
        let file = fs::open_blocking(&path, OpenOptions::new().read(true)).unwrap();
        let file = std::fs::File::from(OwnedHandle::try_from(file).unwrap());
        assert_eq!(io::read_to_string(file).unwrap(), "a\nb\x1a");
    });
}

#[test]
fn borrowing_a_file_uses_up_no_number() {
    let file = tempfile::tempfile().unwrap();
    // The C runtime has 2,048 in MinGW.
    for _ in 0..2100 {
        assert!(fs::file_metadata_blocking(&file).unwrap().is_file());
    }
}

#[test]
fn times_are_set_to_a_tenth_of_a_microsecond() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let time = UNIX_EPOCH + Duration::new(1_000_000_000, 123_456_700);
    fs::set_times_blocking(&file, FileTime::Unchanged, time).unwrap();
    assert_eq!(fs::metadata_blocking(&file).unwrap().modified(), time);
}

#[test]
fn a_copy_onto_itself_changes_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let [first, same, second] = ["first", "FIRST", "second"].map(|name| dir.path().join(name));
    std::fs::write(&first, "kept").unwrap();
    for to in [same, second] {
        fs::copy_blocking(&first, &to, CopyFlags::empty()).unwrap();
        assert_eq!(std::fs::read(to).unwrap(), b"kept");
    }
}

#[test]
fn a_root_takes_no_other_spelling_of_a_path() {
    let dir = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(dir.path().join(r"site\sub")).unwrap();
    std::fs::write(dir.path().join(r"site\sub\page"), "in").unwrap();
    let secret = dir.path().join("secret");
    std::fs::write(&secret, "out").unwrap();
    let root = Root::new(dir.path().join("site")).unwrap();
    for inside in [r"sub\page", "sub/page", "SUB/Page", "sub/../sub/./page"] {
        let mut text = String::new();
        root.open_blocking(inside)
            .unwrap()
            .read_to_string(&mut text)
            .unwrap();
        assert_eq!(text, "in", "{inside}");
    }
    let absolute = secret.to_str().unwrap();
    for outside in [
        r"..\secret",
        "sub/../../secret",
        absolute,
        "C:secret",
        r"\secret",
        r"\\.\NUL",
    ] {
        assert_eq!(
            code(root.open_blocking(outside)),
            ErrorCode::EXDEV,
            "{outside}"
        );
    }
    for absent in [
        "sub/page:stream",
        "sub/page::$DATA",
        "NUL",
        "sub/con.txt",
        "sub/page.",
        "sub/page ",
        ".. /secret",
    ] {
        assert_eq!(
            code(root.open_blocking(absent)),
            ErrorCode::ENOENT,
            "{absent}"
        );
    }
    assert!(root.metadata_blocking("").unwrap().is_dir());
}

#[test]
fn a_root_lists_every_name_once() {
    let dir = tempfile::tempdir().unwrap();
    let names = Vec::from_iter((100..400).map(|number| OsString::from(format!("é{number}"))));
    for name in &names {
        std::fs::write(dir.path().join(name), "").unwrap();
    }
    let listed = Root::new(&dir).unwrap().names_blocking("").unwrap();
    let mut listed = Vec::from_iter(listed.map(Result::unwrap));
    listed.sort();
    assert_eq!(listed, names);
}

#[test]
fn a_watcher_can_be_restarted_at_once_and_from_its_callback() {
    with_loop(|lp| {
        let (dir, log) = (tempfile::tempdir().unwrap(), Log::new());
        let watcher = Owned::new(FsEvent::new(lp).unwrap());
        for _ in 0..3 {
            watcher.start(&dir, |_, _| unreachable!()).unwrap();
            watcher.stop().unwrap();
        }
        assert!(!lp.run_nowait().unwrap());
        let (seen, path) = (log.clone(), dir.path().to_owned());
        let restart = move |watcher: &FsEvent, _| {
            let seen = seen.clone();
            let note =
                move |_: &FsEvent, change: uv_safe::Result<fs::Change>| seen.push(change.unwrap());
            watcher.start(&path, note).unwrap();
            std::fs::write(path.join("second"), "").unwrap();
        };
        watcher.start(&dir, restart).unwrap();
        std::fs::write(dir.path().join("first"), "").unwrap();
        run_until(lp, || {
            log.take()
                .iter()
                .any(|it| it.path() == dir.path().join("second"))
        });
    });
}
