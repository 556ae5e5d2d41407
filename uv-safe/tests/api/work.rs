//! Pool work, and the other pool requests that need no file.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, RwLock, mpsc};
use std::{env, io, panic, thread};

use uv_safe::{ErrorCode, Loop, LoopRef, WorkError, queue_work, queue_work_async, random};

use crate::support::{finish, with_loop};

/// Runs `block` while no request that it makes can start.
pub(crate) fn with_pool_held<T>(lp: &LoopRef, block: impl FnOnce() -> T) -> T {
    let threads = env::var("UV_THREADPOOL_SIZE").map_or(4, |size| size.parse().unwrap());
    let gate = Arc::new(RwLock::new(()));
    let _shut = gate.write().unwrap();
    for _ in 0..threads {
        let gate = Arc::clone(&gate);
        queue_work(lp, move || drop(gate.read()), Result::unwrap).unwrap();
    }
    block()
}

#[test]
fn work_runs_on_another_thread_and_its_value_comes_back() {
    with_loop(|lp| {
        let (here, results) = (thread::current().id(), Rc::new(RefCell::new(Vec::new())));
        for n in 0..50_u64 {
            let results = Rc::clone(&results);
            let work = move || (thread::current().id(), Box::new(n * n));
            queue_work(lp, work, move |result| {
                let (there, square) = result.unwrap();
                assert_ne!(there, here);
                assert_eq!(thread::current().id(), here);
                results.borrow_mut().push(*square);
            })
            .unwrap();
        }
        lp.run().unwrap();
        results.borrow_mut().sort_unstable();
        assert_eq!(*results.borrow(), Vec::from_iter((0..50).map(|n| n * n)));
    });
}

#[test]
fn a_panic_in_work_comes_back_as_an_error() {
    fn failure(lp: &mut Loop, work: fn()) -> WorkError {
        let future = queue_work_async(lp, work);
        finish(lp, future).unwrap_err()
    }
    with_loop(|lp| {
        let error = failure(lp, || panic!("out of {}", String::from("cheese")));
        assert!(error.is_panic() && !error.is_cancelled());
        assert_eq!(error.to_string(), "the work panicked: out of cheese");
        assert!(io::Error::from(error).to_string().contains("out of cheese"));

        let error = failure(lp, || panic::panic_any(7_u8));
        assert_eq!(error.to_string(), "the work panicked");
        assert_eq!(error.into_panic().unwrap().downcast_ref(), Some(&7_u8));
    });
}

#[test]
fn a_panic_in_the_completion_resumes_from_run() {
    with_loop(|lp| {
        queue_work(lp, || vec![1], |_| panic::panic_any(3_u8)).unwrap();
        let panic = panic::catch_unwind(panic::AssertUnwindSafe(|| lp.run())).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&3_u8));
    });
}

#[test]
fn cancelled_work_never_runs_and_calls_back_once() {
    with_loop(|lp| {
        let (captured, calls) = (Arc::new(()), Rc::new(Cell::new(0)));
        let own_token = Rc::new(Cell::new(None::<uv_safe::CancelToken>));
        let token = with_pool_held(lp, || {
            let (captured, calls, inner) = (captured.clone(), calls.clone(), own_token.clone());
            let work = move || panic!("this ran with {captured:?}");
            let token = queue_work(lp, work, move |result: Result<(), _>| {
                assert!(result.as_ref().unwrap_err().is_cancelled());
                let cause = result.unwrap_err().into_panic().unwrap_err();
                assert_eq!(cause.code(), ErrorCode::ECANCELED);
                assert!(!inner.take().unwrap().cancel());
                calls.set(calls.get() + 1);
            })
            .unwrap();
            own_token.set(Some(token.clone()));
            assert!(token.cancel());
            token.cancel();
            token
        });
        assert_eq!(calls.get(), 0);
        lp.run().unwrap();
        assert_eq!((calls.get(), Arc::strong_count(&captured)), (1, 1));
        assert!(!token.cancel());
    });
}

#[test]
fn running_work_cannot_be_cancelled_and_close_waits_for_it() {
    let lp = Loop::new().unwrap();
    let ((started, has_started), (go, may_go)) = (mpsc::channel(), mpsc::channel());
    let value = Rc::new(Cell::new(0));
    let work = move || {
        started.send(()).unwrap();
        may_go.recv().unwrap()
    };
    let seen = Rc::clone(&value);
    let token = queue_work(&lp, work, move |result| seen.set(result.unwrap())).unwrap();
    has_started.recv().unwrap();
    assert!(!token.cancel());
    go.send(42).unwrap();
    lp.close().unwrap();
    assert_eq!(value.get(), 42);
    assert!(!token.cancel());
}

#[test]
fn a_dropped_future_leaves_its_work_to_finish() {
    with_loop(|lp| {
        let (sender, receiver) = mpsc::channel();
        let work = move || sender.send(1).map(|()| vec![0_u8; 64]);
        drop(queue_work_async(lp, work));
        lp.run().unwrap();
        assert_eq!(receiver.try_recv(), Ok(1));
    });
}

#[test]
fn a_closed_loop_refuses_work() {
    let lp = Loop::new().unwrap();
    let closed = lp.to_ref();
    lp.close().unwrap();
    let captured = Arc::new(());
    let inner = Arc::clone(&captured);
    queue_work(
        &closed,
        move || inner,
        |_| panic!("a refused request called back"),
    )
    .unwrap_err();
    assert_eq!(Arc::strong_count(&captured), 1);
    with_loop(|lp| {
        let error = finish(lp, queue_work_async(&closed, || ())).unwrap_err();
        assert!(!error.is_panic());
        assert!(error.to_string().contains("closed"), "{error}");
    });
}

#[test]
fn random_fills_the_whole_buffer_in_each_form() {
    with_loop(|lp| {
        let mut blocking = [0; 1024];
        random::fill_blocking(&mut blocking).unwrap();
        random::fill_blocking(&mut []).unwrap();
        let called = Rc::new(Cell::new([0; 1024]));
        let seen = Rc::clone(&called);
        random::fill(lp, [0; 1024], move |status, bytes| {
            status.unwrap();
            seen.set(bytes);
        })
        .unwrap();
        let future = random::fill_async(lp, vec![0; 1024]);
        let (status, awaited) = finish(lp, future);
        status.unwrap();

        let all = [&blocking[..], &called.get(), &awaited].concat();
        let pieces: std::collections::HashSet<_> = all.chunks(16).collect();
        assert_eq!(pieces.len(), 3 * 64);
        assert!(!pieces.contains(&[0; 16][..]));
    });
}

#[test]
fn cancelled_random_gives_its_buffer_back() {
    with_loop(|lp| {
        let future = with_pool_held(lp, || {
            let future = random::fill_async(lp, vec![9; 32]);
            assert!(future.cancel());
            future
        });
        let (status, buffer) = finish(lp, future);
        assert_eq!(status.unwrap_err().code(), ErrorCode::ECANCELED);
        assert_eq!(buffer, [9; 32]);
    });
}

#[test]
fn random_refuses_two_gibibytes_and_gives_the_buffer_back() {
    const LENGTH: usize = 1 << 31;
    with_loop(|lp| {
        let refused = random::fill(lp, crate::system::untouched(LENGTH), |_, _| {
            panic!("a refused request called back")
        });
        let (error, bytes) = refused.unwrap_err().into_parts();
        assert_eq!((error.code(), bytes.len()), (ErrorCode::E2BIG, LENGTH));
    });
}
