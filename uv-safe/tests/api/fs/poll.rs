use std::cell::RefCell;
use std::io::Write;
use std::time::{Duration, Instant};

use uv_safe::FsPoll;
use uv_safe::fs::MetadataChange;
use uv_safe::prelude::*;

use super::*;
use crate::support::{in_own_process, panic_of};

const OFTEN: Duration = Duration::from_millis(1);
const RARELY: Duration = Duration::MAX;

type Seen = Rc<RefCell<Vec<Result<MetadataChange>>>>;

fn record(watcher: &FsPoll, path: &Path, interval: Duration) -> Result<Seen> {
    let seen = Seen::default();
    let sink = Rc::clone(&seen);
    watcher.start(path, interval, move |_, news| sink.borrow_mut().push(news))?;
    Ok(seen)
}

fn turn_until(lp: &mut Loop, mut done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !done() {
        assert!(Instant::now() < deadline, "nothing was reported");
        std::thread::sleep(OFTEN);
        lp.run_nowait().unwrap();
    }
}

fn next(lp: &mut Loop, seen: &Seen) -> Result<MetadataChange> {
    turn_until(lp, || !seen.borrow().is_empty());
    seen.borrow_mut().remove(0)
}

fn with_watcher(test: impl FnOnce(&mut Loop, &FsPoll, &Path)) {
    let mut lp = Loop::new().unwrap();
    let watcher = FsPoll::new(&lp).unwrap();
    in_dir(|dir| test(&mut lp, &watcher, dir));
    watcher.close();
    lp.run().unwrap();
    lp.close().unwrap();
}

#[test]
fn a_path_is_followed_as_it_appears_changes_and_goes() {
    with_watcher(|lp, watcher, dir| {
        let path = dir.join("file");
        let replace = |contents| {
            let new = made(dir, "new", contents);
            // Windows refuses while the watcher is looking at the file.
            while let Err(error) = std::fs::rename(&new, &path) {
                assert!(
                    cfg!(windows) && error.kind() == std::io::ErrorKind::PermissionDenied,
                    "{error}"
                );
            }
        };
        let seen = record(watcher, &path, Duration::ZERO).unwrap();
        assert_eq!(watcher.path().as_ref(), Some(&path));
        assert_eq!(code(next(lp, &seen)), ErrorCode::ENOENT);

        replace("a");
        let appeared = next(lp, &seen).unwrap();
        assert!(appeared.previous().is_none());
        assert_eq!(appeared.current().len(), 1);

        replace("abc");
        // A rename also changes the times of both files, which a reading may catch on its own.
        let grown = std::iter::repeat_with(|| next(lp, &seen).unwrap())
            .find(|change| change.current().len() == 3);
        assert_eq!(grown.unwrap().previous().unwrap().len(), 1);

        std::fs::remove_file(&path).unwrap();
        let gone = std::iter::repeat_with(|| next(lp, &seen)).find(Result::is_err);
        assert_eq!(code(gone.unwrap()), ErrorCode::ENOENT);
    });
}

#[test]
fn restarting_with_a_reading_in_flight_watches_only_the_new_path() {
    for interval in [OFTEN, RARELY] {
        with_watcher(|lp, watcher, dir| {
            let path = made(dir, "file", "");
            let stopped = record(watcher, &dir.join("none"), interval).unwrap();
            watcher.stop().unwrap();
            assert!(!watcher.is_active() && watcher.path().is_none());
            let replaced = record(watcher, &dir.join("none"), interval).unwrap();
            let seen = record(watcher, &path, OFTEN).unwrap();
            let mut file = std::fs::File::options().append(true).open(&path).unwrap();
            turn_until(lp, || {
                file.write_all(b"x").unwrap();
                seen.borrow().len() >= 3
            });
            assert!(seen.borrow().iter().all(Result::is_ok));
            assert!(stopped.borrow().is_empty() && replaced.borrow().is_empty());
        });
    }
}

#[test]
fn a_callback_can_restart_its_own_watcher() {
    with_watcher(|lp, watcher, dir| {
        let (moved, not_dir) = (
            Rc::new(Cell::new(None)),
            made(dir, "file", "").join("below"),
        );
        let sink = Rc::clone(&moved);
        let relocate = move |watcher: &FsPoll, _| sink.set(record(watcher, &not_dir, OFTEN).ok());
        watcher.start(dir.join("none"), OFTEN, relocate).unwrap();
        turn_until(lp, || Rc::strong_count(&moved) == 1);
        let expected = if cfg!(unix) {
            ErrorCode::ENOTDIR
        } else {
            ErrorCode::ENOENT
        };
        assert_eq!(code(next(lp, &moved.take().unwrap())), expected);
    });
}

#[test]
fn a_panic_in_the_callback_resumes_from_run_and_the_watch_goes_on() {
    with_watcher(|lp, watcher, dir| {
        let report = |watcher: &FsPoll, news: Result<_>| {
            assert!(news.is_ok(), "missing");
            watcher.stop().unwrap();
        };
        watcher.start(dir.join("file"), OFTEN, report).unwrap();
        assert_eq!(panic_of(|| lp.run()), "missing");
        made(dir, "file", "");
        lp.run().unwrap();
        assert!(!watcher.is_active());
    });
}

#[test]
fn a_forgotten_watcher_is_reported_once_under_its_own_name() {
    in_dir(|dir| {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        record(&FsPoll::new(&lp).unwrap(), dir, OFTEN).unwrap();
        let error = lp.close().unwrap_err();
        let found = error.forgotten().iter();
        let found = Vec::from_iter(found.map(|record| (record.type_name, record.made_at.file())));
        assert_eq!(found, [("FsPoll", file!())]);
    });
}

#[test]
fn a_refused_start_keeps_the_old_watch_and_closure() {
    with_watcher(|lp, watcher, dir| {
        let seen = record(watcher, &dir.join("none"), OFTEN).unwrap();
        assert!(record(watcher, &dir.join("\0"), OFTEN).is_err());
        assert_eq!(watcher.path(), Some(dir.join("none")));
        assert_eq!(code(next(lp, &seen)), ErrorCode::ENOENT);
    });
}

#[test]
fn it_counts_as_one_handle_that_holds_the_loop_while_referenced() {
    with_watcher(|lp, watcher, dir| {
        let seen = record(watcher, &dir.join("none"), RARELY).unwrap();
        next(lp, &seen).unwrap_err();
        assert_eq!(lp.objects().len(), 1);
        assert!(watcher.is_active() && lp.run_nowait().unwrap());
        watcher.unref().unwrap();
        lp.run().unwrap();
        assert!(watcher.is_active());
    });
}

#[test]
fn close_releases_the_closure_without_waiting_for_the_pool() {
    let name = "fs::poll::close_releases_the_closure_without_waiting_for_the_pool";
    in_own_process(name, || {
        with_watcher(|lp, watcher, dir| {
            let _plug = super::queued::fill_pool(lp);
            let seen = record(watcher, &dir.join("none"), OFTEN).unwrap();
            let closed = watcher.close_async();
            assert!(record(watcher, dir, OFTEN).is_err() && watcher.stop().is_err());
            lp.run_nowait().unwrap();
            ready(closed).unwrap();
            assert_eq!((Rc::strong_count(&seen), watcher.path()), (1, None));
        });
    });
}

#[test]
fn closing_the_loop_waits_for_a_reading_in_flight() {
    in_dir(|dir| {
        uv_safe::assert_nothing_left(|| {
            let lp = Loop::new().unwrap();
            let watcher = FsPoll::new(&lp).unwrap();
            let seen = record(&watcher, &dir.join("none"), OFTEN).unwrap();
            watcher.close();
            drop(watcher);
            lp.close().unwrap();
            assert!(seen.borrow().is_empty());
        })
    });
}

#[test]
fn dropping_the_stream_of_changes_stops_the_watcher() {
    with_watcher(|lp, watcher, dir| {
        let mut changes = watcher.changes(dir.join("none"), OFTEN).unwrap();
        let mut news = Poll::Pending;
        turn_until(lp, || {
            news = pin!(changes.next()).poll(&mut Context::from_waker(Waker::noop()));
            news.is_ready()
        });
        assert_eq!(
            news.map(|news| code(news.unwrap())),
            Poll::Ready(ErrorCode::ENOENT)
        );
        drop(changes);
        assert!(!watcher.is_active());
    });
}
