//! Requests that wait for a thread. Each test fills the pool, so it has a process to itself.

use std::cell::{OnceCell, RefCell};
use std::io::PipeWriter;

use uv_safe::{CancelToken, fs};

use super::*;
use crate::support::{in_own_process, lost_until};

/// Keeps every thread of the pool in a read until the result is dropped.
pub(super) fn fill_pool(lp: &LoopRef) -> PipeWriter {
    let threads = std::env::var("UV_THREADPOOL_SIZE").map_or(4, |size| size.parse().unwrap());
    let (reader, writer) = std::io::pipe().unwrap();
    let reader = File::from(OwnedFd::from(reader));
    for _ in 0..threads {
        fs::read(lp, &reader, [0], None, |_, _| {}).unwrap();
    }
    writer
}

fn with_full_pool(name: &str, test: impl FnOnce(Loop, PipeWriter, &Path)) {
    in_own_process(name, || {
        let lp = Loop::new().unwrap();
        let plug = fill_pool(&lp);
        in_dir(|dir| test(lp, plug, dir));
    });
}

#[test]
fn a_cancelled_request_does_nothing_and_hands_back_what_it_held() {
    if lost_until(49, "running every file request on the pool") {
        return;
    }
    let name = "fs::queued::a_cancelled_request_does_nothing_and_hands_back_what_it_held";
    with_full_pool(name, |mut lp, plug, dir| {
        let path = made(dir, "file", "kept");
        let remove = fs::remove_file_async(&lp, &path);
        let write = fs::write_vectored_async(&lp, &opened(&path), vec!["x"; 9], None);
        let read = fs::read_vectored_async(&lp, &opened(&path), vec![[1]; 9], None);
        let list = fs::read_dir_async(&lp, dir);
        let next = fs::next_entries_async(&lp, fs::open_dir_blocking(dir).unwrap());
        assert!(remove.cancel() && write.cancel() && read.cancel());
        assert!(list.cancel() && next.cancel());
        drop(plug);
        lp.run().unwrap();
        lp.close().unwrap();

        let (write, read, mut next) = (ready(write), ready(read), ready(next));
        let codes = [
            code(ready(remove)),
            code(write.0),
            code(read.0),
            code(ready(list)),
            code(next.0),
        ];
        assert_eq!(codes, [ErrorCode::ECANCELED; 5]);
        assert_eq!((write.1, read.1), (vec!["x"; 9], vec![[1]; 9]));
        assert_eq!(fs::next_entries_blocking(&mut next.1).unwrap().len(), 1);
        assert_eq!((&*text(&path), descriptors_on(&path)), ("kept", 0));
    });
}

#[test]
fn cancelling_again_at_any_time_calls_back_only_once() {
    if lost_until(49, "running every file request on the pool") {
        return;
    }
    let name = "fs::queued::cancelling_again_at_any_time_calls_back_only_once";
    with_full_pool(name, |mut lp, plug, dir| {
        let token: Rc<OnceCell<CancelToken>> = Rc::default();
        let calls: Rc<RefCell<Vec<_>>> = Rc::default();
        let (own, seen) = (Rc::clone(&token), Rc::clone(&calls));
        let submitted = fs::metadata(&lp, dir, move |result| {
            let again = own.get().unwrap().cancel();
            seen.borrow_mut().push((code(result), again));
        });
        let token = token.get_or_init(|| submitted.unwrap());
        assert!(token.cancel() && token.cancel());
        assert!(token.is_pending() && calls.borrow().is_empty());
        drop(plug);
        lp.run().unwrap();
        assert!(!token.cancel());
        lp.close().unwrap();
        assert!(!token.cancel());
        assert_eq!(*calls.borrow(), [(ErrorCode::ECANCELED, false)]);
    });
}

#[test]
fn a_running_request_cannot_be_cancelled() {
    if lost_until(49, "running every file request on the pool") {
        return;
    }
    let name = "fs::queued::a_running_request_cannot_be_cancelled";
    in_own_process(name, || {
        let (mut lp, (mut reader, writer)) = (Loop::new().unwrap(), std::io::pipe().unwrap());
        // More than a pipe holds, so the write is under way until it has all been read.
        let bytes = vec![0; 2 << 20];
        let write = fs::write_async(&lp, &OwnedFd::from(writer).into(), bytes.clone(), None);
        let mut received = bytes;
        std::io::Read::read_exact(&mut reader, &mut received[..1]).unwrap();
        assert!(!write.cancel());
        std::io::Read::read_exact(&mut reader, &mut received[1..]).unwrap();
        lp.run().unwrap();
        lp.close().unwrap();
        assert_eq!(ready(write).0.unwrap(), 2 << 20);
    });
}

#[test]
fn a_queued_write_lands_in_its_own_file_after_a_close() {
    let name = "fs::queued::a_queued_write_lands_in_its_own_file_after_a_close";
    with_full_pool(name, |mut lp, plug, dir| {
        let (first, second) = (made(dir, "first", ""), made(dir, "second", ""));
        let file = opened(&first);
        let write = fs::write_async(&lp, &file, "abc", None);
        fs::close_blocking(file).unwrap();
        let _would_get_its_number = opened(&second);
        drop(plug);
        lp.run().unwrap();
        lp.close().unwrap();
        assert_eq!(ready(write).0.unwrap(), 3);
        assert_eq!((&*text(&first), &*text(&second)), ("abc", ""));
        assert_eq!(descriptors_on(&first), 0);
    });
}

#[test]
fn closing_the_loop_cancels_queued_requests_but_not_closes() {
    if lost_until(49, "running every file request on the pool") {
        return;
    }
    let name = "fs::queued::closing_the_loop_cancels_queued_requests_but_not_closes";
    with_full_pool(name, |lp, plug, dir| {
        let path = made(dir, "file", "");
        let close = fs::close_async(&lp, opened(&path));
        let close_dir = fs::close_dir_async(&lp, fs::open_dir_blocking(dir).unwrap());
        assert!(!close.cancel() && !close_dir.cancel());
        // Only being cancelled can run this callback, which frees the pool.
        let (file, kept) = (opened(&path), made(dir, "kept", ""));
        let remove = fs::remove_file_async(&lp, &kept);
        fs::sync_all(&lp, &file, move |_| drop(plug)).unwrap();
        drop(file);
        lp.close().unwrap();
        ready(close).unwrap();
        ready(close_dir).unwrap();
        assert_eq!(
            (code(ready(remove)), kept.exists()),
            (ErrorCode::ECANCELED, true)
        );
        assert_eq!((descriptors_on(&path), descriptors_on(dir)), (0, 0));
    });
}

#[test]
fn an_accepted_write_outlasts_its_file_and_its_loop() {
    let name = "fs::queued::an_accepted_write_outlasts_its_file_and_its_loop";
    with_full_pool(name, |lp, plug, dir| {
        let path = made(dir, "file", "");
        let mut file = uv_safe::io::AsyncFile::new(&lp, opened(&path));
        let mut cx = Context::from_waker(Waker::noop());
        assert!(pin!(file.write_all(b"promised")).poll(&mut cx).is_pending());
        drop(file);
        // This is cancelled by the close, and only then is the pool set free.
        fs::metadata(&lp, dir, move |_| drop(plug)).unwrap();
        lp.close().unwrap();
        assert_eq!(text(&path), "promised");
    });
}
