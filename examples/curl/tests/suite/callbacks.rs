//! Closing, dropping, replacing and panicking inside each callback of an easy handle.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::rc::Rc;

use curl_example::{Easy, Flow, HeaderList, Multi, Object, Result};

use crate::support::{Server, boom, drive, expect_boom, refusal, with_server};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Write,
    Header,
    Read,
    Progress,
    Debug,
}

impl Kind {
    /// Gives the handle a callback that does `act`, and lets the transfer go on.
    fn set(self, easy: &Easy, mut act: impl FnMut(&Easy) + 'static) -> Result<()> {
        let mut moving = move |easy: &Easy, count| {
            act(easy);
            Flow::Bytes(count)
        };
        match self {
            Self::Write => easy.on_write(move |easy, bytes| moving(easy, bytes.len())),
            Self::Header => easy.on_header(move |easy, line| moving(easy, line.len())),
            Self::Read => easy.on_read(move |easy, _| moving(easy, 1)),
            Self::Progress => easy.on_progress(move |easy, _, _, _, _| {
                moving(easy, 0);
                ControlFlow::Continue(())
            }),
            Self::Debug => easy.on_debug(move |easy, _, _| _ = moving(easy, 0)),
        }
    }
}

/// An upload and a download, in which every kind of callback is due several times.
fn busy(server: &Server) -> Result<Easy> {
    let easy = server.easy("/large");
    easy.set_upload(true)?;
    easy.set_upload_size(3)?;
    easy.set_headers(&HeaderList::new("Expect:")?)?;
    Kind::Read.set(&easy, |_| ())?;
    Ok(easy)
}

fn for_each_kind(test: impl Fn(Kind, Easy) -> Result<()>) {
    for kind in [
        Kind::Write,
        Kind::Header,
        Kind::Read,
        Kind::Progress,
        Kind::Debug,
    ] {
        println!("{kind:?}");
        with_server(|server| Ok(test(kind, busy(server)?)?));
    }
}

/// A count, and a callback that adds to it after `act`.
fn counting<F: FnMut(&Easy)>(mut act: F) -> (Rc<Cell<u32>>, impl FnMut(&Easy) + use<F>) {
    let count = Rc::new(Cell::new(0));
    (Rc::clone(&count), move |easy| {
        act(easy);
        count.set(count.get() + 1);
    })
}

/// How often a callback ran that has been released.
#[track_caller]
fn released(count: Rc<Cell<u32>>) -> u32 {
    Rc::into_inner(count)
        .expect("the closure is still held")
        .get()
}

#[test]
fn each_may_close_its_handle() {
    for_each_kind(|kind, easy| {
        let (count, callback) = counting(Easy::close);
        kind.set(&easy, callback)?;
        assert!(easy.perform().unwrap_err().code().is_some());
        assert_eq!(released(count), 1);
        assert_eq!(refusal(easy.status()), "closed");
        Ok(())
    });
}

#[test]
fn each_may_close_its_handle_in_a_multi() {
    for_each_kind(|kind, easy| {
        let (multi, (count, callback)) = (Multi::new()?, counting(Easy::close));
        kind.set(&easy, callback)?;
        multi.add(&easy)?;
        drive(&multi)?;
        assert!(multi.next_finished()?.unwrap().outcome.is_err());
        multi.remove(&easy)?;
        assert_eq!(released(count), 1);
        Ok(())
    });
}

#[test]
fn each_may_close_the_multi() {
    for_each_kind(|kind, easy| {
        let multi = Multi::new()?;
        multi.add(&easy)?;
        let weak = multi.downgrade();
        kind.set(&easy, move |_| weak.upgrade().iter().for_each(Multi::close))?;
        let _ = drive(&multi);
        assert_eq!(refusal(multi.perform()), "closed");
        easy.perform()
    });
}

#[test]
fn each_may_drop_the_last_reference_to_its_handle() {
    for_each_kind(|kind, easy| {
        let (multi, last) = (Multi::new()?, RefCell::new(Some(easy.clone())));
        let (count, callback) = counting(move |_| drop(last.take()));
        kind.set(&easy, callback)?;
        multi.add(&easy)?;
        drop(easy);
        drive(&multi)?;
        multi.next_finished()?.unwrap().outcome?;
        drop(multi);
        assert!(released(count) > 1);
        Ok(())
    });
}

#[test]
fn each_may_replace_itself() {
    for_each_kind(|kind, easy| {
        let (later, second) = counting(|_| ());
        let mut second = Some(second);
        let (count, first) = counting(move |easy| kind.set(easy, second.take().unwrap()).unwrap());
        kind.set(&easy, first)?;
        easy.perform()?;
        assert_eq!(released(count), 1);
        assert!(later.get() > 0);
        Ok(())
    });
}

#[test]
fn a_panic_in_each_resumes_from_perform() {
    for_each_kind(|kind, easy| {
        kind.set(&easy, |_| boom())?;
        expect_boom(|| easy.perform());
        kind.set(&easy, |_| ())?;
        easy.perform()
    });
}

#[test]
fn none_may_pull_anything_from_under_the_transfer() {
    for_each_kind(|kind, easy| {
        let other = Multi::new()?;
        let (count, callback) = counting(move |easy| {
            assert_eq!(refusal(easy.clear_headers()), "in callback");
            assert_eq!(refusal(easy.set_body(b"other")), "in callback");
            assert_eq!(refusal(easy.reset()), "in callback");
            assert_eq!(refusal(easy.perform()), "in callback");
            assert!(other.add(easy).is_err());
            if [Kind::Write, Kind::Header, Kind::Debug].contains(&kind) {
                assert_eq!(refusal(easy.resume()), "in callback");
            }
        });
        kind.set(&easy, callback)?;
        easy.perform()?;
        assert!(count.get() > 0);
        Ok(())
    });
}
