//! Wakes from other threads and other loops.

use std::future::poll_fn;
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::task::{Poll, Waker};
use std::thread::{self, ThreadId};

use uv_safe::Loop;

use super::{block_on, settle};
use crate::support::with_loop;

/// Sends numbers to a thread that doubles them, one at a time, so that each reply is a wake.
async fn talk_to_a_thread() {
    let (ask, questions) = mpsc::channel();
    let (reply, mut replies) = tokio::sync::mpsc::unbounded_channel();
    let doubler = thread::spawn(move || questions.iter().try_for_each(|n: u32| reply.send(n * 2)));
    for number in 0..200 {
        ask.send(number).unwrap();
        assert_eq!(replies.recv().await, Some(number * 2));
    }
    drop(ask);
    assert_eq!(replies.recv().await, None);
    doubler.join().unwrap().unwrap();
}

#[test]
fn another_crates_channel_wakes_block_on() {
    block_on(async |_| talk_to_a_thread().await);
}

#[test]
fn another_crates_channel_wakes_a_task_under_run() {
    with_loop(|lp| {
        let task = lp.spawn(talk_to_a_thread());
        lp.run().unwrap();
        let outcome = futures_lite::future::poll_once(task);
        assert_eq!(futures_lite::future::block_on(outcome), Some(Ok(())));
    });
}

#[test]
fn a_task_woken_from_another_loop_of_the_thread_waits_for_its_own() {
    with_loop(|first| {
        let (sender, receiver) = tokio::sync::oneshot::channel();
        let (done, mut is_done) = tokio::sync::oneshot::channel();
        first.spawn(async { done.send(receiver.await.unwrap()) });
        assert!(first.run_nowait().unwrap());
        block_on(async |_| {
            sender.send(5).unwrap();
            settle().await;
        });
        assert!(is_done.try_recv().is_err());
        first.run().unwrap();
        assert_eq!(is_done.try_recv(), Ok(5));
    });
}

/// Notes the thread that drops it.
struct Witness(Arc<Mutex<Vec<ThreadId>>>);

impl Drop for Witness {
    fn drop(&mut self) {
        self.0.lock().unwrap().push(thread::current().id());
    }
}

/// Spawns tasks that never finish, and returns their wakers and that of a `block_on`.
fn park_tasks(lp: &mut Loop, count: usize, drops: &Arc<Mutex<Vec<ThreadId>>>) -> Vec<Waker> {
    let (sender, wakers) = mpsc::channel();
    for _ in 0..count {
        let (witness, mut sender) = (Witness(Arc::clone(drops)), Some(sender.clone()));
        lp.spawn(poll_fn(move |cx| {
            let _held = &witness;
            sender.take().map(|sender| sender.send(cx.waker().clone()));
            Poll::<()>::Pending
        }));
    }
    let main = lp.block_on(async |_| poll_fn(|cx| Poll::Ready(cx.waker().clone())).await);
    lp.run_nowait().unwrap();
    wakers.try_iter().chain([main]).collect()
}

#[test]
fn tasks_are_dropped_on_their_thread_however_wakes_race_with_the_close() {
    const TASKS: usize = 50;
    for _ in 0..20 {
        let (mut lp, drops) = (Loop::new().unwrap(), Arc::default());
        let wakers = park_tasks(&mut lp, TASKS, &drops);
        assert_eq!(wakers.len(), TASKS + 1);
        let step = Arc::new(Barrier::new(2));
        let other = Arc::clone(&step);
        let waking = thread::spawn(move || {
            other.wait();
            wakers.iter().for_each(Waker::wake_by_ref);
            other.wait();
            wakers.into_iter().for_each(Waker::wake);
        });
        step.wait();
        lp.close().unwrap();
        assert_eq!(*drops.lock().unwrap(), [thread::current().id(); TASKS]);
        step.wait();
        waking.join().unwrap();
    }
}

#[test]
fn wakers_outlive_a_loop_that_ends_with_its_thread() {
    thread_local!(static LOOP: std::cell::RefCell<Loop> = Loop::new().unwrap().into());
    let drops = Arc::default();
    let seen = Arc::clone(&drops);
    let home = thread::spawn(move || LOOP.with_borrow_mut(|lp| park_tasks(lp, 3, &seen)));
    let id = home.thread().id();
    home.join().unwrap().into_iter().for_each(Waker::wake);
    assert_eq!(*drops.lock().unwrap(), [id; 3]);
}

#[test]
fn a_waker_left_from_block_on_does_not_keep_the_loop_busy() {
    with_loop(|lp| {
        park_tasks(lp, 0, &Arc::default())
            .into_iter()
            .for_each(Waker::wake);
        lp.run_nowait().unwrap();
        assert!(!lp.run_nowait().unwrap());
    });
}
