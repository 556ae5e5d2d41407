//! The multi interface, and its own callbacks.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use curl_example::{Easy, Flow, Multi, Object, Paused, Result};

use crate::support::{LARGE, body_of, boom, drive, expect_boom, refusal, with_server};

type Act = Box<dyn FnMut(&Multi)>;
type Set = fn(&Multi, Act) -> Result<()>;

/// Runs `test` with the setter of each callback, a multi, and a handle that is not yet in it.
fn for_each_kind(test: impl Fn(Set, Multi, Easy) -> Result<()>) {
    let socket: Set = |multi, mut act| multi.on_socket(move |multi, _| act(multi));
    let timer: Set = |multi, mut act| multi.on_timer(move |multi, _| act(multi));
    for set in [socket, timer] {
        with_server(|server| Ok(test(set, Multi::new()?, server.easy("/silent"))?));
    }
}

/// Starts a transfer, by which both callbacks are due.
fn start(multi: &Multi, easy: &Easy) -> Result<()> {
    multi.add(easy)?;
    multi.time_is_up().map(drop)
}

#[test]
fn its_callbacks_may_close_an_easy_handle() {
    for_each_kind(|set, multi, easy| {
        let victim = easy.clone();
        set(&multi, Box::new(move |_| victim.close()))?;
        start(&multi, &easy)?;
        assert_eq!(refusal(easy.status()), "closed");
        multi.perform()?;
        assert!(easy.downgrade().upgrade().is_some());
        multi.remove(&easy)?;
        assert!(easy.downgrade().upgrade().is_none());
        Ok(())
    });
}

#[test]
fn its_callbacks_may_close_it() {
    for_each_kind(|set, multi, easy| {
        set(&multi, Box::new(Multi::close))?;
        let _ = start(&multi, &easy);
        assert_eq!(refusal(multi.perform()), "closed");
        easy.reset()
    });
}

#[test]
fn its_callbacks_may_drop_their_references() {
    for_each_kind(|set, multi, easy| {
        let held = Rc::new(RefCell::new(Some((multi.clone(), easy.clone()))));
        let taken = Rc::clone(&held);
        set(&multi, Box::new(move |_| drop(taken.take())))?;
        start(&multi, &easy)?;
        assert!(held.borrow().is_none());
        Ok(())
    });
}

#[test]
fn its_callbacks_cannot_replace_themselves_or_change_its_transfers() {
    for_each_kind(|set, multi, easy| {
        let (ran, own) = (Rc::new(Cell::new(false)), easy.clone());
        let marks = Rc::clone(&ran);
        let meddle = move |multi: &Multi| {
            assert_eq!(refusal(set(multi, Box::new(|_| ()))), "in callback");
            assert_eq!(refusal(multi.remove(&own)), "in callback");
            assert_eq!(refusal(multi.add(&Easy::new().unwrap())), "in callback");
            assert_eq!(refusal(multi.perform()), "in callback");
            assert!(own.pause(Paused::all()).is_err());
            marks.set(true);
        };
        set(&multi, Box::new(meddle))?;
        start(&multi, &easy)?;
        set(&multi, Box::new(|_| ()))?;
        assert!(Rc::into_inner(ran).unwrap().get());
        Ok(())
    });
}

#[test]
fn a_panic_in_its_callbacks_leaves_the_handle_added() {
    for_each_kind(|set, multi, easy| {
        set(&multi, Box::new(|_| boom()))?;
        expect_boom(|| start(&multi, &easy));
        set(&multi, Box::new(|_| ()))?;
        assert_eq!(refusal(easy.reset()), "in use");
        assert_eq!(multi.perform(), Ok(1));
        multi.remove(&easy)?;
        easy.reset()
    });
}

#[test]
fn a_handle_is_in_one_multi_at_a_time() {
    with_server(|server| {
        let (first, second, easy) = (Multi::new()?, Multi::new()?, server.easy("/one"));
        first.add(&easy)?;
        assert_eq!(second.add(&easy).unwrap_err().family(), Some("Multi"));
        let _ = second.remove(&easy);
        assert_eq!(refusal(easy.perform()), "in use");
        assert_eq!(refusal(easy.set_url("other")), "in use");
        drive(&first)?;
        assert!(first.next_finished()?.unwrap().is_of(&easy));
        assert!(first.next_finished()?.is_none());
        Ok(())
    });
}

#[test]
fn handles_of_a_closed_multi_can_be_used_again() {
    with_server(|server| {
        let (first, second) = (Multi::new()?, Multi::new()?);
        let handles = Vec::from_iter((0..5).map(|_| server.easy("/silent")));
        handles.iter().try_for_each(|easy| start(&first, easy))?;
        first.close();
        let easy = handles.into_iter().nth(2).unwrap();
        let body = body_of(&easy);
        easy.set_url(&server.url("/again"))?;
        second.add(&easy)?;
        drive(&second)?;
        assert_eq!(body.take(), "/again");
        Ok(())
    });
}

#[test]
fn a_paused_upload_and_download_lose_nothing() {
    with_server(|server| {
        let (multi, easy) = (Multi::new()?, server.easy("/large"));
        let pauses = Rc::new(Cell::new(0));
        let pause = || {
            let pauses = Rc::clone(&pauses);
            move || {
                pauses.set(pauses.get() + 1);
                Flow::Pause
            }
        };
        let wait_for = |count| {
            while pauses.get() < count {
                multi.wait(Duration::from_millis(10)).unwrap();
                assert_eq!(multi.perform(), Ok(1));
            }
        };
        let (reading, writing) = (pause(), pause());
        easy.set_upload(true)?;
        easy.set_upload_size(1)?;
        easy.set_headers(&curl_example::HeaderList::new("Expect:")?)?;
        easy.on_read(move |_, _| reading())?;
        easy.on_write(move |_, _| writing())?;
        multi.add(&easy)?;
        wait_for(1);
        easy.on_read(|_, _| Flow::Bytes(1))?;
        easy.resume()?;
        wait_for(2);
        let body = body_of(&easy);
        easy.resume()?;
        drive(&multi)?;
        multi.next_finished()?.unwrap().outcome?;
        assert_eq!(body.take().len(), LARGE);
        Ok(())
    });
}
