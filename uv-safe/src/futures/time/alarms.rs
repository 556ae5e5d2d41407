//! The deadlines of a loop's sleeps, which share one hidden timer.
//!
//! Most sleeps are time limits, and are dropped before they end. So one that is dropped stays in the
//! heap until the next sweep, and the timer stays set for it: that costs one early call at most.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::task::Waker;
use std::time::{Duration, Instant};

use slab::Slab;
use uv_codegen_runtime::v1::Wrapper;

use crate::generated::{Handle, LoopRef, Timer};
use crate::values::Result;

/// How many dropped sleeps the heap may hold beyond one for each that waits.
const SLACK: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Deadline {
    At(Instant),
    /// Further off than an `Instant` can say.
    Never,
}

impl Deadline {
    pub(super) fn left(self) -> Duration {
        match self {
            Self::At(deadline) => deadline.saturating_duration_since(Instant::now()),
            Self::Never => Duration::MAX,
        }
    }
}

/// Names an alarm. Keys are used again, but serial numbers are not, and they settle ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket {
    serial: u64,
    key: usize,
}

/// The alarms that have yet to ring.
#[derive(Default)]
struct Waiting(Slab<(u64, Waker)>);

impl Waiting {
    #[inline]
    fn get(&mut self, ticket: Ticket) -> Option<&mut Waker> {
        let (serial, waker) = self.0.get_mut(ticket.key)?;
        (*serial == ticket.serial).then_some(waker)
    }

    #[inline]
    fn remove(&mut self, ticket: Ticket) -> Option<Waker> {
        self.get(ticket)?;
        Some(self.0.remove(ticket.key).1)
    }
}

#[derive(Default)]
struct State {
    waiting: Waiting,
    heap: BinaryHeap<Reverse<(Deadline, Ticket)>>,
    serial: u64,
    /// It keeps the loop alive exactly while an alarm is waiting.
    timer: Option<Timer>,
    /// What the timer is set for, which is no later than any alarm that is waiting.
    set_for: Option<Deadline>,
}

impl State {
    fn start_timer(&mut self, lp: &LoopRef, deadline: Deadline) -> Result<()> {
        let timer = match &self.timer {
            Some(timer) => timer,
            None => self.timer.insert(Timer::new(lp)?),
        };
        timer.obj().hide();
        lp.update_time()?;
        timer.start(deadline.left(), Duration::ZERO, |timer| {
            timer.event_loop().tasks().alarms.ring(timer.event_loop());
        })?;
        self.set_for = Some(deadline);
        Ok(())
    }
}

/// No code of a waker's runs while the state is borrowed.
#[derive(Default)]
pub(crate) struct Alarms(RefCell<State>);

impl Alarms {
    /// Has `waker` woken from the loop once `deadline` has passed, or when the loop ends.
    pub(super) fn set(&self, lp: &LoopRef, deadline: Deadline, waker: Waker) -> Result<Ticket> {
        lp.obj().open::<()>()?;
        let state = &mut *self.0.borrow_mut();
        if state.set_for.is_none_or(|set_for| deadline < set_for) {
            state.start_timer(lp, deadline)?;
        }
        if state.waiting.0.is_empty() {
            state.heap.clear();
            state.timer.iter().try_for_each(Timer::reref)?;
        } else if state.heap.len() > 2 * state.waiting.0.len() + SLACK {
            let is_waiting = |alarm: &Reverse<(_, _)>| state.waiting.get(alarm.0.1).is_some();
            state.heap.retain(is_waiting);
        }
        state.serial += 1;
        let serial = state.serial;
        let key = state.waiting.0.insert((serial, waker));
        let ticket = Ticket { serial, key };
        state.heap.push(Reverse((deadline, ticket)));
        Ok(ticket)
    }

    /// Whether the alarm has yet to ring. If so, it is now `waker` that it wakes.
    pub(super) fn renew(&self, ticket: Ticket, waker: &Waker) -> bool {
        match self.0.borrow_mut().waiting.get(ticket) {
            Some(own) if own.will_wake(waker) => return true,
            Some(_) => {}
            None => return false,
        }
        let mut waker = waker.clone();
        let mut state = self.0.borrow_mut();
        let own = state.waiting.get(ticket);
        own.map(|own| std::mem::swap(own, &mut waker)).is_some()
    }

    pub(super) fn cancel(&self, ticket: Ticket) {
        let mut state = self.0.borrow_mut();
        let waker = state.waiting.remove(ticket);
        if state.waiting.0.is_empty() {
            // This fails only once the loop is closing.
            let _ = state.timer.iter().try_for_each(Timer::unref);
        }
        drop(state);
        drop(waker);
    }

    fn ring(&self, lp: &LoopRef) {
        // The loop's clock drops fractions of a millisecond, so its timer can be that early.
        let (now, mut due) = (Deadline::At(Instant::now()), Vec::new());
        let mut state = self.0.borrow_mut();
        state.set_for = None;
        while let Some(&Reverse((deadline, ticket))) = state.heap.peek() {
            if deadline > now && state.waiting.get(ticket).is_some() {
                // This fails only once the loop is closing, which wakes the rest.
                let _ = state.start_timer(lp, deadline);
                break;
            }
            state.heap.pop();
            due.extend(state.waiting.remove(ticket));
        }
        drop(state);
        wake_all(lp, due);
    }

    /// Wakes every alarm of a loop that is closing.
    pub(crate) fn shut_down(&self) {
        let State { waiting, timer, .. } = self.0.take();
        if let Some(timer) = timer {
            timer.close();
            let wakers = waiting.0.into_iter().map(|(_, (_, waker))| waker);
            wake_all(timer.event_loop(), wakers);
        }
    }
}

fn wake_all(lp: &LoopRef, wakers: impl IntoIterator<Item = Waker>) {
    for waker in wakers {
        lp.obj().trap(|| waker.wake());
    }
}
