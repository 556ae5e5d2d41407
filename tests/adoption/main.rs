//! `AdoptedLoop`, as a plugin of the C program in `host.c`.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_void};
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::sync::mpsc;
use std::time::Duration;

use uv_safe::prelude::*;
use uv_safe::{AdoptedLoop, ErrorCode, Idle, Pipe, Timer, assert_nothing_left, queue_work};
use uv_sys::uv_loop_t;

#[link(name = "host", kind = "static")]
unsafe extern "C" {
    fn host_new() -> *mut c_void;
    fn host_run(
        host: *mut c_void,
        entry: unsafe extern "C" fn(*mut uv_loop_t, *mut c_void),
        context: *mut c_void,
    );
    fn host_as_other_copy(host: *mut c_void) -> *mut uv_loop_t;
    fn host_finish(host: *mut c_void) -> *const c_char;
}

/// The host as a plugin sees it, with a place for the plugin's notes.
#[derive(Clone)]
struct Host {
    raw: *mut uv_loop_t,
    events: Rc<RefCell<Vec<String>>>,
}

impl Host {
    fn note(&self, event: impl ToString) {
        self.events.borrow_mut().push(event.to_string());
    }

    fn adopt(&self) -> AdoptedLoop {
        let host = self.clone();
        let on_panic = move |panic: Box<dyn std::any::Any + Send>| {
            host.note(panic.downcast_ref::<&str>().unwrap_or(&"another panic"));
        };
        // SAFETY: the host keeps its loop, on this thread, until the plugin has left it.
        unsafe { AdoptedLoop::new(self.raw, on_panic) }.unwrap()
    }

    /// Detaches, notes the types of the forgotten handles, and ends the host's run.
    fn leave(&self, lp: AdoptedLoop) {
        let host = self.clone();
        lp.detach(move |outcome| {
            let records = outcome
                .as_ref()
                .map_or_else(uv_safe::Error::forgotten, |()| &[]);
            let forgotten = Vec::from_iter(records.iter().map(|record| record.type_name));
            host.note(format!("detached {forgotten:?}"));
            host.stop_host();
        });
    }

    /// Adopts the loop as a second plugin, and gives that to `action` once the loop has turned.
    fn some_turns_later(&self, action: impl FnOnce(AdoptedLoop) + 'static) {
        let lp = self.adopt();
        let idle = Idle::new(&lp).unwrap();
        let (mut turns, mut last) = (0..10, Some(move || action(lp)));
        let turn = move |idle: &Idle| {
            if turns.next().is_none() {
                idle.close();
                last.take().unwrap()();
            }
        };
        idle.start(turn).unwrap();
    }

    fn stop_host(&self) {
        // SAFETY: the host is running its loop.
        unsafe { uv_sys::uv_stop(self.raw) };
    }
}

type Entry = (fn(Host), Rc<RefCell<Vec<String>>>);

unsafe extern "C" fn enter(raw: *mut uv_loop_t, context: *mut c_void) {
    // SAFETY: `hosted` passes a plugin that outlives the run.
    let (plugin, events) = unsafe { &*context.cast::<Entry>() }.clone();
    plugin(Host { raw, events });
}

/// Runs `plugin` in a new host, has the host check its loop, and returns the plugin's notes.
fn hosted(plugin: fn(Host)) -> Vec<String> {
    let mut plugin: Entry = (plugin, Rc::default());
    // SAFETY: the calls come in the order that the host expects, and its complaints are literals.
    assert_nothing_left(|| unsafe {
        let host = host_new();
        host_run(host, enter, (&raw mut plugin).cast());
        let complaint = host_finish(host);
        assert!(complaint.is_null(), "{:?}", CStr::from_ptr(complaint));
    });
    plugin.1.take()
}

#[test]
fn a_null_loop_is_an_error() {
    // SAFETY: null is allowed.
    let adopted = unsafe { AdoptedLoop::new(std::ptr::null_mut(), drop) };
    assert_eq!(adopted.unwrap_err().code(), ErrorCode::EINVAL);
}

#[test]
fn a_loop_of_another_copy_of_libuv_is_refused_and_left_alone() {
    // SAFETY: the loop is initialised, and the host's complaints are literals.
    assert_nothing_left(|| unsafe {
        let host = host_new();
        let error = AdoptedLoop::new(host_as_other_copy(host), drop).unwrap_err();
        assert_eq!(error.code(), ErrorCode::EXDEV);
        assert!(error.to_string().contains(r#"--cfg uv_safe_libuv="host""#));
        let complaint = host_finish(host);
        assert!(complaint.is_null(), "{:?}", CStr::from_ptr(complaint));
    });
}

#[test]
fn detaching_at_once_needs_nothing_to_wake_the_host() {
    assert_eq!(hosted(|host| host.leave(host.adopt())), ["detached []"]);
}

#[test]
fn a_panic_goes_to_the_handler_and_a_callback_can_detach() {
    let events = hosted(|host| {
        let lp = host.adopt();
        let timer = Timer::new(&lp).unwrap();
        host.note(lp.handles().len());
        let (mut lp, mut is_first, period) = (Some(lp), true, Duration::from_millis(1));
        let tick = move |timer: &Timer| {
            assert!(!std::mem::take(&mut is_first), "planted");
            timer.close();
            host.leave(lp.take().unwrap());
            host.note(Timer::new(timer.event_loop()).unwrap_err());
        };
        timer.start(period, period, tick).unwrap();
    });
    assert_eq!(
        events,
        ["1", "planted", "the Loop is closed (EBADF)", "detached []"]
    );
}

#[test]
fn detach_closes_handles_and_cancels_requests_first() {
    let events = hosted(|host| {
        let (mut lp, (near, far)) = (host.adopt(), UnixStream::pair().unwrap());
        lp.close_on_drop();
        let (pipe, notes) = (Pipe::new(&lp).unwrap(), host.clone());
        pipe.open(near).unwrap();
        let written = move |_, status: uv_safe::Result<()>, _| {
            notes.note(status.unwrap_err().code() == ErrorCode::ECANCELED);
            drop(far);
        };
        pipe.set_send_buffer_size(1).unwrap();
        pipe.write(vec![0; 100_000], written).unwrap();
        host.leave(lp);
        host.note("returned");
    });
    assert_eq!(events, ["returned", "true", r#"detached ["Pipe"]"#]);
}

#[test]
fn detach_waits_for_work_that_is_running() {
    let events = hosted(|host| {
        let (lp, notes) = (host.adopt(), host.clone());
        let ((started, has_started), (release, released)) = (mpsc::channel(), mpsc::channel());
        let work = move || started.send(()).map(|()| released.recv());
        let done = move |made: Result<Result<Result<&str, _>, _>, uv_safe::WorkError>| {
            notes.note(made.unwrap().unwrap().unwrap());
        };
        queue_work(&lp, work, done).unwrap();
        has_started.recv().unwrap();
        host.leave(lp);
        host.some_turns_later(move |other| {
            other.detach(move |_| release.send("worked").unwrap());
        });
    });
    assert_eq!(events, ["worked", "detached []"]);
}

#[test]
fn a_task_can_detach() {
    let events = hosted(|host| {
        let mut lp = host.adopt();
        lp.close_on_drop();
        let shared = lp.to_ref();
        drop(shared.spawn(std::future::pending::<()>()));
        drop(shared.spawn(async move {
            let answer = uv_safe::queue_work_async(&lp, || 42).await;
            host.note(answer.unwrap());
            host.leave(lp);
        }));
    });
    assert_eq!(events, ["42", "detached []"]);
}

#[test]
fn other_tasks_are_dropped_after_the_one_that_detaches_has_returned() {
    let events = hosted(|host| {
        let mut lp = host.adopt();
        lp.close_on_drop();
        let (shared, witness) = (lp.to_ref(), std::rc::Rc::new(()));
        let held = witness.clone();
        drop(shared.spawn(async move {
            let _held = held;
            std::future::pending::<()>().await;
        }));
        drop(shared.spawn(async move {
            host.clone().leave(lp);
            host.note(std::rc::Rc::strong_count(&witness));
        }));
    });
    assert_eq!(events, ["2", "detached []"]);
}

#[test]
fn dropping_detaches() {
    let events = hosted(|host| {
        let mut lp = host.adopt();
        lp.close_on_drop();
        let idle = Idle::new(&lp).unwrap();
        idle.start(|_| panic!("it was closed")).unwrap();
        drop(lp);
        host.note(idle.is_closing());
        host.clone()
            .some_turns_later(move |other| host.leave(other));
    });
    assert_eq!(events, ["true", "detached []"]);
}
