//! The kernel queues an event before the call that causes it returns, so one turn delivers it.

use std::cell::RefCell;

use uv_safe::FsEvent;
use uv_safe::fs::Change;
use uv_safe::prelude::*;

use super::*;
use crate::support::run_until;

type Seen = Rc<RefCell<Vec<Change>>>;

fn record(watcher: &FsEvent, path: &Path) -> Result<Seen> {
    let seen = Seen::default();
    let sink = Rc::clone(&seen);
    watcher.start(path, move |_, change| {
        sink.borrow_mut().push(change.unwrap())
    })?;
    Ok(seen)
}

fn paths(lp: &mut Loop, seen: &Seen) -> Vec<PathBuf> {
    lp.run_nowait().unwrap();
    let mut paths = Vec::from_iter(seen.take().iter().map(|change| change.path().to_owned()));
    paths.dedup();
    paths
}

/// [`paths`], for a change that has been made. On Unix its event is there at once.
fn awaited_paths(lp: &mut Loop, seen: &Seen) -> Vec<PathBuf> {
    run_until(lp, || cfg!(unix) || !seen.borrow().is_empty());
    paths(lp, seen)
}

fn with_watcher(test: impl FnOnce(&mut Loop, &FsEvent, &Path)) {
    let mut lp = Loop::new().unwrap();
    let watcher = FsEvent::new(&lp).unwrap();
    in_dir(|dir| test(&mut lp, &watcher, dir));
    watcher.close();
    lp.run().unwrap();
    lp.close().unwrap();
}

#[test]
fn a_directory_reports_its_entries_by_name() {
    with_watcher(|lp, watcher, dir| {
        let (seen, name) = (record(watcher, dir).unwrap(), odd_name());
        std::fs::write(dir.join(name), "abc").unwrap();
        run_until(lp, || seen.borrow().iter().any(Change::is_modification));
        let seen = seen.take();
        let (created, written) = (&seen[0], seen.last().unwrap());
        assert_eq!(
            (created.entry_name(), created.path()),
            (Some(name), &*dir.join(name))
        );
        assert!(created.is_rename() && !created.is_modification());
        assert!(written.is_modification() && !written.is_rename());
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a watch is on the file, not its name")]
fn two_names_of_one_file_are_each_reported_as_given() {
    with_watcher(|lp, first, dir| {
        let (one, other) = (made(dir, "one", ""), dir.join("other"));
        std::fs::hard_link(&one, &other).unwrap();
        let second = FsEvent::new(lp).unwrap();
        let seen = [
            record(first, &one).unwrap(),
            record(&second, &other).unwrap(),
        ];
        assert_eq!(
            (first.path(), second.path()),
            (Some(one.clone()), Some(other.clone()))
        );
        std::fs::write(&one, "abc").unwrap();
        lp.run_nowait().unwrap();
        assert_eq!(seen[1].borrow()[0].entry_name(), None);
        assert_eq!(
            (paths(lp, &seen[0]), paths(lp, &seen[1])),
            (vec![one], vec![other])
        );
        second.close();
    });
}

#[test]
fn a_second_start_watches_the_new_path_with_the_new_closure() {
    with_watcher(|lp, watcher, dir| {
        let (old, new) = (made(dir, "old", ""), made(dir, "new", ""));
        let (first, second) = (
            record(watcher, &old).unwrap(),
            record(watcher, &new).unwrap(),
        );
        assert_eq!(Rc::strong_count(&first), 1);
        made(dir, "old", "abc");
        made(dir, "new", "abc");
        assert_eq!(watcher.path().as_ref(), Some(&new));
        assert_eq!(awaited_paths(lp, &second), [new]);
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: two watches of a path share their events")]
fn starting_again_on_the_same_path_loses_no_event() {
    with_watcher(|lp, watcher, dir| {
        record(watcher, dir).unwrap();
        let path = made(dir, "file", "");
        let seen = record(watcher, dir).unwrap();
        assert_eq!(paths(lp, &seen), [path]);
    });
}

#[test]
fn a_refused_start_keeps_the_old_watch_and_closure() {
    with_watcher(|lp, watcher, dir| {
        assert_eq!(code(record(watcher, &dir.join("none"))), ErrorCode::ENOENT);
        assert_eq!(watcher.path(), None);
        let seen = record(watcher, dir).unwrap();
        let path = made(dir, "file", "");
        assert_eq!(code(record(watcher, &dir.join("none"))), ErrorCode::ENOENT);
        assert!(record(watcher, &dir.join("\0")).is_err());
        assert_eq!(watcher.path().as_deref(), Some(dir));
        assert_eq!(paths(lp, &seen), [path]);
    });
}

#[test]
fn a_callback_can_move_its_own_watch() {
    with_watcher(|lp, watcher, dir| {
        let (old, new) = (made(dir, "old", ""), made(dir, "new", ""));
        let moved = Rc::new(Cell::new(None));
        let (sink, target) = (Rc::clone(&moved), new.clone());
        let relocate = move |watcher: &FsEvent, _| sink.set(record(watcher, &target).ok());
        watcher.start(&old, relocate).unwrap();
        made(dir, "old", "abc");
        lp.run_nowait().unwrap();
        made(dir, "new", "abc");
        assert_eq!(paths(lp, &moved.take().unwrap()), [new]);
    });
}

#[test]
fn a_stopped_or_closed_watcher_is_silent() {
    with_watcher(|lp, watcher, dir| {
        let seen = record(watcher, dir).unwrap();
        made(dir, "before stop", "");
        watcher.stop().unwrap();
        assert!(paths(lp, &seen).is_empty() && watcher.path().is_none());

        let seen = record(watcher, dir).unwrap();
        made(dir, "before close", "");
        watcher.close();
        assert!(record(watcher, dir).is_err() && watcher.stop().is_err());
        assert!(paths(lp, &seen).is_empty() && watcher.path().is_none());
        assert_eq!(Rc::strong_count(&seen), 1);
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a watch is on the file, not its name")]
fn a_file_that_is_made_anew_is_no_longer_watched() {
    with_watcher(|lp, watcher, dir| {
        let path = made(dir, "file", "");
        let seen = record(watcher, &path).unwrap();
        std::fs::remove_file(&path).unwrap();
        assert_eq!(paths(lp, &seen), [path]);
        made(dir, "file", "abc");
        lp.run_nowait().unwrap();
        // A late notice of the removal may come, but none of the write.
        assert!(seen.take().iter().all(|change| !change.is_modification()));
        assert!(watcher.is_active());
    });
}

#[test]
fn dropping_the_stream_of_changes_stops_the_watcher() {
    with_watcher(|lp, watcher, dir| {
        let mut changes = watcher.changes(dir).unwrap();
        let path = made(dir, "file", "");
        lp.run_nowait().unwrap();
        assert_eq!(ready(changes.next()).unwrap().unwrap().path(), path);
        drop(changes);
        assert!(!watcher.is_active());
    });
}

#[test]
fn changes_that_keep_coming_leave_the_loop_its_turns() {
    with_watcher(|lp, watcher, dir| {
        let (count, root) = (Rc::new(Cell::new(0)), dir.to_owned());
        let seen = Rc::clone(&count);
        let cause_another = move |_: &FsEvent, change: Result<Change>| {
            assert_eq!(change.unwrap().path(), root.join(seen.get().to_string()));
            seen.set(seen.get() + 1);
            if seen.get() < 200 {
                std::fs::create_dir(root.join(seen.get().to_string())).unwrap();
            }
        };
        watcher.start(dir, cause_another).unwrap();
        std::fs::create_dir(dir.join("0")).unwrap();
        while count.get() < 200 {
            let before = count.get();
            lp.run_nowait().unwrap();
            assert!((1..=32).contains(&(count.get() - before)));
        }
        watcher.stop().unwrap();
    });
}

#[test]
#[cfg_attr(windows, ignore = "Unix: a turn takes 32 events from inotify")]
fn a_burst_arrives_whole_and_in_order_unless_the_watch_is_stopped() {
    with_watcher(|lp, watcher, dir| {
        let burst = |name: &str| {
            let paths = Vec::from_iter((0..200).map(|at| dir.join(format!("{name}{at}"))));
            paths.iter().for_each(|it| std::fs::create_dir(it).unwrap());
            paths
        };
        let mut changes = watcher.changes(dir).unwrap();
        for path in burst("a") {
            let change = crate::support::ready(lp, changes.next()).unwrap();
            assert_eq!(change.unwrap().path(), path);
        }
        drop(changes);
        let (seen, made) = (record(watcher, dir).unwrap(), burst("b"));
        assert_eq!(paths(lp, &seen), made[..32]);
        let seen = record(watcher, dir).unwrap();
        assert_eq!(paths(lp, &seen), made[32..64]);
        watcher.stop().unwrap();
        assert!(paths(lp, &seen).is_empty());
    });
}
