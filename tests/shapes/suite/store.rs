//! Children that must go before their parent, and requests on an object that is destroyed at once.
//!
//! The fixture aborts if a store is freed before its cursors or its followers.

use std::cell::Cell;
use std::rc::Rc;
use std::task::Poll;

use uv_codegen_runtime::{Error, Object};

use super::bindings::store::{Cursor, Store};
use crate::support::{Log, boom, brief, panic_of, poll_once, scenario};

fn watcher(store: &Store, log: &Log, name: &'static str) -> Cursor {
    let (cursor, probe) = (Cursor::new(store).unwrap(), log.probe(name));
    cursor.watch(move |_, row| probe.saw(row)).unwrap();
    cursor
}

fn on_saved(log: &Log) -> impl FnOnce(Store, Result<i32, Error>, Vec<u8>) + use<> {
    let probe = log.probe("save");
    move |_, sum, bytes| probe.saw(format_args!("{} of {bytes:?}", brief(sum)))
}

#[test]
fn a_child_keeps_its_parent_alive() {
    scenario(|log| {
        let cursor = watcher(&Store::new().unwrap(), log, "a");
        cursor.parent().insert(1).unwrap();
        let store = cursor.parent().downgrade();
        drop(cursor);
        assert_eq!(store.upgrade(), None);
        log.expect(&["a saw 1", "a dropped"]);
    });
}

#[test]
fn closing_a_parent_ends_its_children_first_and_newest_first() {
    scenario(|log| {
        let store = Store::new().unwrap();
        let cursors = ["a", "b", "c"].map(|name| watcher(&store, log, name));
        cursors[1].close();
        assert_eq!(store.cursors(), Ok(2));
        store.close();
        log.expect(&["b dropped", "c dropped", "a dropped"]);
        assert_eq!(brief(cursors[0].watch(|_, _| {})), "closed");
        assert_eq!(brief(Cursor::new(&store)), "closed");
    });
}

#[test]
fn a_child_that_drops_its_last_reference_lasts_while_c_walks_the_family() {
    scenario(|log| {
        let store = Store::new().unwrap();
        let older = watcher(&store, log, "older");
        let cursor = Cursor::new(&store).unwrap();
        let (both, probe) = (Rc::new(Cell::new(None)), log.probe("newer"));
        let captured = Rc::clone(&both);
        let leave = move |cursor: &Cursor, _| {
            drop(captured.take());
            probe.saw(brief(cursor.parent().cursors()));
        };
        cursor.watch(leave).unwrap();
        both.set(Some((cursor, older)));
        store.insert(1).unwrap();
        assert_eq!(store.cursors(), Ok(0));
        log.expect(&["newer saw 2", "older dropped", "newer dropped"]);
    });
}

#[test]
fn a_child_that_closes_its_parent_closes_its_siblings() {
    scenario(|log| {
        let store = Store::new().unwrap();
        let (older, probe) = (watcher(&store, log, "older"), log.probe("newer"));
        let cursor = Cursor::new(&store).unwrap();
        let mut older = Some(older);
        let close = move |cursor: &Cursor, _| {
            probe.saw(brief(Cursor::new(cursor.parent())));
            cursor.parent().close();
            probe.saw(older.take().unwrap().is_open());
        };
        cursor.watch(close).unwrap();
        store.insert(1).unwrap();
        log.expect(&[
            "newer saw in callback",
            "newer saw false",
            "newer dropped",
            "older dropped",
        ]);
    });
}

#[test]
fn a_closure_that_replaces_itself_lasts_for_its_call() {
    scenario(|log| {
        let store = Store::new().unwrap();
        let (cursor, first) = (Cursor::new(&store).unwrap(), log.probe("first"));
        let mut second = Some(log.probe("second"));
        let replace = move |cursor: &Cursor, row| {
            let second = second.take().unwrap();
            cursor.watch(move |_, row| second.saw(row)).unwrap();
            cursor.parent().insert(row + 1).unwrap();
            first.saw(row);
        };
        cursor.watch(replace).unwrap();
        store.insert(1).unwrap();
        drop(cursor);
        log.expect(&["second saw 2", "first saw 1", "first dropped", "second dropped"]);
    });
}

#[test]
fn a_request_hands_its_buffer_back_whether_late_at_once_or_refused() {
    scenario(|log| {
        let store = Store::new().unwrap();
        store.save(vec![1, 2], on_saved(log)).unwrap();
        let (error, bytes) = store.save(vec![3], on_saved(log)).unwrap_err().into_parts();
        assert_eq!((error.code(), bytes), (Some(1), vec![3]));
        log.expect(&["save dropped"]);
        store.flush().unwrap();
        log.expect(&["save saw 3 of [1, 2]", "save dropped"]);
        store.save(Vec::new(), on_saved(log)).unwrap();
        log.expect(&["save saw 0 of []", "save dropped"]);
    });
}

#[test]
fn the_last_reference_ends_a_pending_request() {
    scenario(|log| {
        let store = Store::new().unwrap();
        store.save(vec![1], on_saved(log)).unwrap();
        drop(store);
        log.expect(&["save saw code 2 of [1]", "save dropped"]);

        let (store, probe) = (Store::new().unwrap(), log.probe("ping"));
        store.ping(move |_, sum| probe.saw(brief(sum))).unwrap();
        drop(store);
        log.expect(&["ping dropped"]);
    });
}

#[test]
fn a_callback_fired_by_the_destroy_gets_a_closed_object_that_it_may_keep() {
    scenario(|_| {
        let (store, kept) = (Store::new().unwrap(), Rc::new(Cell::new(None)));
        let place = Rc::clone(&kept);
        let keep = move |store: Store, _, _| {
            place.set(Some((brief(store.ping(|_, _| {})), store)));
        };
        store.save([1], keep).unwrap();
        drop(store);
        let (refusal, store) = kept.take().unwrap();
        assert_eq!([refusal, brief(store.flush())], ["closed"; 2]);
    });
}

#[test]
fn a_request_can_be_cancelled_until_its_owner_is_closed() {
    scenario(|log| {
        let store = Store::new().unwrap();
        let wait = || {
            let probe = log.probe("wait");
            let done = move |_, status: Result<(), Error>| probe.saw(brief(status.map(|()| 0)));
            store.wait(done).unwrap()
        };
        assert!(wait().cancel());
        log.expect(&["wait saw code 3", "wait dropped"]);

        let token = wait();
        let in_destroy = move |_, _, _| assert!(token.is_pending() && !token.cancel());
        store.save([1], in_destroy).unwrap();
        store.close();
        log.expect(&["wait saw code 2", "wait dropped"]);
    });
}

#[test]
fn a_request_made_just_before_a_close_in_a_callback_still_calls_back() {
    scenario(|log| {
        let (store, next) = (Store::new().unwrap(), on_saved(log));
        let chain = move |store: Store, _, _| {
            store.save(vec![4], next).unwrap();
            store.close();
        };
        store.save([], chain).unwrap();
        log.expect(&["save saw code 2 of [4]", "save dropped"]);
    });
}

#[test]
fn a_panic_in_a_request_resumes_from_the_call_that_fired_it() {
    scenario(|_| {
        let store = Store::new().unwrap();
        assert_eq!(panic_of(|| store.save([], |_, _, _| boom("now"))), "now");
        store.save([1], |_, _, _| boom("flush")).unwrap();
        assert_eq!(panic_of(|| store.flush()), "flush");
        store.save([1], |_, _, _| boom("close")).unwrap();
        assert_eq!(panic_of(|| store.close()), "close");
    });
}

#[test]
fn futures_and_streams_need_no_loop() {
    scenario(|_| {
        let store = Store::new().unwrap();
        let cursor = Cursor::new(&store).unwrap();
        let (mut rows, mut saved) = (cursor.rows().unwrap(), store.save_async([5, 6]));
        assert!(poll_once(&mut saved).is_pending() && poll_once(rows.next()).is_pending());
        store.flush().unwrap();
        store.insert(7).unwrap();
        store.close();
        assert_eq!(poll_once(saved), Poll::Ready((Ok(11), [5, 6])));
        assert_eq!(poll_once(rows.next()), Poll::Ready(Some(7)));
        assert_eq!(poll_once(rows.next()), Poll::Ready(None));
    });
}

#[test]
fn a_stored_object_is_destroyed_after_those_that_store_it_even_if_it_is_closed_first() {
    scenario(|log| {
        let [leader, first, second] = [(); 3].map(|()| Store::new().unwrap());
        first.follow(&leader).unwrap();
        second.follow(&leader).unwrap();
        leader.save(vec![1], on_saved(log)).unwrap();
        leader.close();
        assert_eq!(brief(first.copy_last(&leader)), "closed");
        drop((leader, first));
        assert_eq!(second.cursors(), Ok(0));
        log.expect(&[]);
        drop(second);
        log.expect(&["save saw code 2 of [1]", "save dropped"]);
    });
}

#[test]
fn an_object_keeps_what_it_stores_and_nothing_that_it_borrows_or_refuses() {
    scenario(|log| {
        let [store, leader, other] = [(); 3].map(|()| Store::new().unwrap());
        let _cursors = [watcher(&store, log, "a"), Cursor::new(&leader).unwrap()];
        store.follow(&leader).unwrap();
        assert_eq!(brief(store.follow(&other)), "code 1");
        other.insert(7).unwrap();
        store.copy_last(&other).unwrap();
        assert_eq!((other.ref_count(), store.cursors()), (1, Ok(2)));
        other.follow(&other).unwrap();
        store.close();
        log.expect(&["a saw 7", "a dropped"]);
    });
}
