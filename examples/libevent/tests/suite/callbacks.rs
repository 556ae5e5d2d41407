//! Closing, dropping, replacing and panicking inside every kind of callback.

use std::any::Any;
use std::cell::RefCell;
use std::io::{self, Write};
use std::net::TcpStream;
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::Duration;

use libevent_example::{
    Base, Direction, Event, Events, Listener, Request, Server, Signal, Signum, Stream,
};

use crate::support::{
    Seen, ask, assert_closed, listen, raise_child_signal, run_until, serve, signals, with_base,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Timer,
    Watch,
    Signal,
    Readable,
    Drained,
    Outcome,
    Accept,
    AcceptError,
    Route,
    Fallback,
}

/// Those that are given to a constructor, and so stay as long as their object.
const FIXED: &[Kind] = &[Kind::Timer, Kind::Watch, Kind::Signal];
const REPLACEABLE: &[Kind] = &[
    Kind::Readable,
    Kind::Drained,
    Kind::Outcome,
    Kind::Accept,
    Kind::AcceptError,
    Kind::Route,
    Kind::Fallback,
];

/// The object whose callback it is.
#[derive(Clone)]
enum Subject {
    Event(Event),
    Signal(Signal),
    Stream(Stream),
    Listener(Listener),
    Server(Server),
}

type Act = Rc<dyn Fn(Subject)>;

impl Subject {
    fn close(&self) {
        match self {
            Self::Event(it) => it.close(),
            Self::Signal(it) => it.close(),
            Self::Stream(it) => it.close(),
            Self::Listener(it) => it.close(),
            Self::Server(it) => it.close(),
        }
    }

    /// Has the callback of this kind do `act`.
    fn set(&self, kind: Kind, act: Act) -> libevent_example::Result<()> {
        match self {
            Self::Stream(stream) => {
                let of = |own| {
                    let act = (own == kind).then(|| Rc::clone(&act));
                    move |it: &Stream| act.iter().for_each(|act| act(Self::Stream(it.clone())))
                };
                let other = of(Kind::Outcome);
                stream.set_callbacks(of(Kind::Readable), of(Kind::Drained), move |it, _| {
                    other(it)
                })
            }
            Self::Listener(listener) if kind == Kind::Accept => {
                listener.on_accept(move |it, _, _| act(Self::Listener(it.clone())))
            }
            Self::Listener(listener) => {
                listener.on_error(move |it| act(Self::Listener(it.clone())))
            }
            Self::Server(server) => {
                let handler = move |it: &Server, _: Request| act(Self::Server(it.clone()));
                if kind == Kind::Fallback {
                    return server.set_fallback(handler);
                }
                let _ = server.remove_route("/");
                server.add_route("/", handler)
            }
            Self::Event(_) | Self::Signal(_) => unreachable!("{kind:?} has no setter"),
        }
    }
}

/// Makes a callback due once more, and returns what must stay open for that.
type Provoke = Box<dyn Fn(&Subject) -> io::Result<Box<dyn Any>>>;

/// An object whose callback of this kind does `act`.
fn make(base: &Base, kind: Kind, act: Act) -> io::Result<(Subject, Provoke)> {
    let ((ours, theirs), (socket, address)) = (UnixStream::pair()?, listen()?);
    let (early, mut address) = (Rc::clone(&act), address);
    let subject = match kind {
        Kind::Timer => Subject::Event(Event::ticker(base, move |it| {
            early(Subject::Event(it.clone()))
        })?),
        Kind::Watch => {
            let callback = move |it: &Event, _| early(Subject::Event(it.clone()));
            Subject::Event(Event::watch(base, ours, Events::WRITE, callback)?)
        }
        Kind::Signal => {
            let callback = move |it: &Signal| early(Subject::Signal(it.clone()));
            Subject::Signal(Signal::new(base, Signum::Child, callback)?)
        }
        Kind::Readable | Kind::Drained | Kind::Outcome => Subject::Stream(Stream::new(base, ours)?),
        Kind::Accept => Subject::Listener(Listener::new(base, socket, |_, _, _| ())?),
        // It fails to accept whenever this socket, which is not listening, has bytes to read.
        Kind::AcceptError => Subject::Listener(Listener::new(base, ours, |_, _, _| ())?),
        Kind::Route | Kind::Fallback => {
            let server;
            (server, address) = serve(base)?;
            Subject::Server(server)
        }
    };
    if REPLACEABLE.contains(&kind) {
        subject.set(kind, act)?;
    }
    let provoke = move |subject: &Subject| -> io::Result<Box<dyn Any>> {
        match (subject, kind) {
            (Subject::Event(event), _) => event.add(Some(Duration::from_millis(1)))?,
            (Subject::Signal(_), _) => raise_child_signal(),
            (Subject::Stream(stream), Kind::Drained) => stream.write(b"x")?,
            (Subject::Stream(stream), _) => {
                stream.enable(Direction::READ)?;
                match kind {
                    Kind::Readable => (&theirs).write_all(b"x")?,
                    _ => theirs.shutdown(std::net::Shutdown::Write)?,
                }
            }
            (_, Kind::AcceptError) => (&theirs).write_all(b"x")?,
            (Subject::Listener(_), _) => return Ok(Box::new(TcpStream::connect(address)?)),
            (Subject::Server(_), _) => return Ok(Box::new(ask(address, "GET /", "")?)),
        }
        Ok(Box::new(()))
    };
    Ok((subject, Box::new(provoke)))
}

fn for_each(kinds: &[&[Kind]], test: impl Fn(&Base, Kind) -> io::Result<()>) {
    for kind in kinds.concat() {
        println!("{kind:?}");
        let _turn = (kind == Kind::Signal).then(signals);
        with_base(|base| test(base, kind));
    }
}

/// Does `act`, and then notes that it has.
fn noting(seen: &Seen<()>, act: impl Fn(Subject) + 'static) -> Act {
    let add = seen.adder();
    Rc::new(move |subject| {
        // A listener that cannot accept would never let the loop rest.
        if let Subject::Listener(listener) = &subject {
            listener.parent().stop().unwrap();
        }
        act(subject);
        add(());
    })
}

#[test]
fn each_may_close_its_object() {
    for_each(&[FIXED, REPLACEABLE], |base, kind| {
        let seen = Seen::new();
        let (subject, provoke) = make(base, kind, noting(&seen, |it| it.close()))?;
        let _peer = provoke(&subject)?;
        base.dispatch()?;
        assert!(seen.is_released());
        assert_eq!(seen.take().len(), 1);
        Ok(())
    });
}

#[test]
fn each_may_close_the_base() {
    for_each(&[FIXED, REPLACEABLE], |base, kind| {
        let (seen, own) = (Seen::new(), base.clone());
        let (subject, provoke) = make(base, kind, noting(&seen, move |_| own.close()))?;
        let _peer = provoke(&subject)?;
        base.dispatch()?;
        assert!(seen.is_released());
        assert_eq!(seen.take().len(), 1);
        assert_closed(base.dispatch());
        Ok(())
    });
}

#[test]
fn each_may_drop_the_last_reference_to_its_object() {
    for_each(&[FIXED, REPLACEABLE], |base, kind| {
        let (seen, last) = (Seen::new(), Rc::new(RefCell::new(None)));
        let taken = Rc::clone(&last);
        let (subject, provoke) = make(base, kind, noting(&seen, move |_| drop(taken.take())))?;
        let _peer = provoke(&subject)?;
        last.replace(Some(subject));
        base.dispatch()?;
        assert!(seen.is_released());
        assert_eq!(seen.take().len(), 1);
        Ok(())
    });
}

#[test]
fn each_with_a_setter_may_replace_itself() {
    for_each(&[REPLACEABLE], |base, kind| {
        let (first, second) = (Seen::new(), Seen::new());
        let next = noting(&second, drop);
        let replace = move |it: Subject| it.set(kind, Rc::clone(&next)).unwrap();
        let (subject, provoke) = make(base, kind, noting(&first, replace))?;
        let _peer = provoke(&subject)?;
        run_until(base, || first.is_released());
        let _peer = provoke(&subject)?;
        second.next(base);
        assert_eq!(first.take().len(), 1);
        Ok(())
    });
}

struct Boom;

#[track_caller]
fn expect_boom(base: &Base) {
    assert!(
        catch_unwind(AssertUnwindSafe(|| base.dispatch()))
            .unwrap_err()
            .is::<Boom>()
    );
}

#[test]
fn a_panic_in_each_stops_the_loop_and_resumes_from_dispatch() {
    for_each(&[FIXED, REPLACEABLE], |base, kind| {
        let (subject, provoke) = make(base, kind, Rc::new(|_| resume_unwind(Box::new(Boom))))?;
        for _ in 0..2 {
            let _peer = provoke(&subject)?;
            expect_boom(base);
        }
        subject.close();
        Ok(base.dispatch()?)
    });
}

#[test]
fn a_one_shot_may_panic_start_another_and_close_the_base() {
    with_base(|base| {
        let seen = Seen::new();
        let (add, never) = (seen.adder(), seen.adder());
        base.after(Duration::ZERO, move |base| {
            let close = move |base: Base| {
                base.close();
                add("closed");
            };
            base.after(Duration::ZERO, close).unwrap();
            resume_unwind(Box::new(Boom));
        })?;
        base.after(crate::support::PATIENCE, move |_| never("never"))?;
        expect_boom(base);
        base.dispatch()?;
        assert!(seen.is_released());
        assert_eq!(seen.take(), ["closed"]);
        Ok(())
    });
}
