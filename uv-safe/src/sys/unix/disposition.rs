//! What a signal does before, while and after libuv watches it.
//!
//! libuv installs its handler for a signal's first watcher, and the default action after the last.
//! It pays no heed to what was there before, or to the thread's mask.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::c_int;
use std::marker::PhantomData;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{mem, ptr};

struct Watched {
    /// The action before the first claim.
    earlier: libc::sigaction,
    /// libuv's action, once it has been seen.
    watching: Option<libc::sigaction>,
    claims: usize,
    /// Those of the claims that are for more than one delivery.
    lasting: usize,
}

static WATCHED: Mutex<BTreeMap<c_int, Watched>> = Mutex::new(BTreeMap::new());

thread_local! {
    /// For each signal that this thread had blocked, how many claims keep it unblocked.
    static UNBLOCKED: [Cell<usize>; 129] = const { [const { Cell::new(0) }; 129] };
}

fn lock() -> MutexGuard<'static, BTreeMap<c_int, Watched>> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watched {
    /// Whether other users of libuv were watching already, so that the action is not ours to set.
    fn is_shared(&self) -> bool {
        (self.watching).is_some_and(|action| action.sa_sigaction == self.earlier.sa_sigaction)
    }

    /// Has libuv's handler last for one delivery or for all, as the claims ask. With `rearm` it
    /// comes back if it was for one, and that has been.
    fn apply(&self, signal: c_int, rearm: bool) {
        let Some(mut wanted) = self.watching.filter(|_| !self.is_shared()) else {
            return;
        };
        if self.lasting == 0 {
            wanted.sa_flags |= libc::SA_RESETHAND;
        }
        // Setting what is there already could undo what libuv does for a stop on another thread.
        let found = action(signal);
        let differs = (found.sa_flags ^ wanted.sa_flags) & libc::SA_RESETHAND != 0;
        let handler = found.sa_sigaction;
        if handler == wanted.sa_sigaction && differs || rearm && handler == libc::SIG_DFL {
            set_action(signal, &wanted);
        }
    }
}

/// One watcher's part in a signal. It is made before libuv's start, and dropped after its stop.
#[derive(Debug)]
pub(crate) struct Claim {
    signal: c_int,
    is_lasting: bool,
    /// Whether it is counted in `UNBLOCKED`.
    unblocks: bool,
    /// Whether it has blocked the signal until its drop.
    defers: bool,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Claim {
    pub(crate) fn new(signal: c_int) -> Self {
        let first = || Watched {
            earlier: action(signal),
            watching: None,
            claims: 0,
            lasting: 0,
        };
        lock().entry(signal).or_insert_with(first).claims += 1;
        Self {
            signal,
            is_lasting: false,
            unblocks: false,
            defers: false,
            stays_on_its_thread: PhantomData,
        }
    }

    /// For the signal by which libuv learns of a child's exit.
    pub(crate) fn for_children() -> Self {
        Self::new(libc::SIGCHLD)
    }

    pub(crate) fn signal(&self) -> c_int {
        self.signal
    }

    /// Follows libuv's start, and sees to it that the signal can arrive.
    pub(crate) fn start(&mut self) {
        self.set_lasting(true, true);
        let was_blocked = set_blocked(self.signal, false);
        self.unblocks = UNBLOCKED.with(|counts| {
            let count = counts.get(self.signal as usize);
            let count = count.filter(|count| was_blocked || count.get() != 0);
            count.inspect(|count| count.set(count.get() + 1)).is_some()
        });
    }

    /// Has a delivery bring the default action back, unless someone else needs more of them.
    pub(crate) fn only_once(&mut self) {
        self.set_lasting(false, false);
    }

    /// Comes just before libuv's stop.
    pub(crate) fn prepare_to_stop(&mut self) {
        let is_last = (lock().get(&self.signal)).is_some_and(|watched| watched.claims == 1);
        // No other claim changes the action while this one is lasting. And once the last has brought
        // the handler back, the default action can only mean that libuv has no other watcher.
        self.set_lasting(true, is_last);
        if is_last {
            // That action holds for a moment, in which this thread at least should not meet it.
            self.defers |= !set_blocked(self.signal, true);
        }
    }

    fn set_lasting(&mut self, is_lasting: bool, rearm: bool) {
        if let Some(watched) = lock().get_mut(&self.signal) {
            watched.watching.get_or_insert_with(|| action(self.signal));
            watched.lasting -= usize::from(mem::replace(&mut self.is_lasting, is_lasting));
            watched.lasting += usize::from(is_lasting);
            watched.apply(self.signal, rearm);
        }
    }

    /// Returns whether a handler of the program's has come back.
    fn withdraw(&self) -> Option<bool> {
        let mut all = lock();
        let watched = all.get_mut(&self.signal)?;
        watched.claims -= 1;
        watched.lasting -= usize::from(self.is_lasting);
        if watched.claims != 0 {
            if self.is_lasting {
                watched.apply(self.signal, false);
            }
            return None;
        }
        let watched = all.remove(&self.signal)?;
        if all.is_empty() {
            // An emptied map keeps memory, which leak checkers would report.
            *all = BTreeMap::new();
        }
        let is_free = !watched.is_shared() && action(self.signal).sa_sigaction == libc::SIG_DFL;
        is_free.then(|| {
            set_action(self.signal, &watched.earlier);
            ![libc::SIG_DFL, libc::SIG_IGN].contains(&watched.earlier.sa_sigaction)
        })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let count_off = |count: &Cell<usize>| count.replace(count.get() - 1) == 1;
        let blocks =
            self.unblocks && UNBLOCKED.with(|counts| count_off(&counts[self.signal as usize]));
        let has_handler = self.withdraw() == Some(true);
        if blocks || self.defers {
            set_blocked(self.signal, blocks);
        }
        // Whoever had this signal may have children of their own, which ended unheard meanwhile.
        if self.signal == libc::SIGCHLD && (has_handler || blocks) {
            // SAFETY: the signal may come at any time, and by default does nothing.
            unsafe { libc::kill(libc::getpid(), libc::SIGCHLD) };
        }
    }
}

pub(super) fn action(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeros is the default action, and the call only fills the struct in.
    unsafe {
        let mut found = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &raw mut found);
        found
    }
}

fn set_action(signal: c_int, action: &libc::sigaction) {
    // SAFETY: the handler is one that this signal has had before.
    unsafe { libc::sigaction(signal, action, ptr::null_mut()) };
}

/// Changes this thread's mask, and returns whether the signal was blocked.
fn set_blocked(signal: c_int, is_blocked: bool) -> bool {
    let how = if is_blocked {
        libc::SIG_BLOCK
    } else {
        libc::SIG_UNBLOCK
    };
    // SAFETY: the sets hold only integers, and are valid for each call.
    unsafe {
        let (mut only, mut earlier) = (mem::zeroed(), mem::zeroed());
        libc::sigemptyset(&raw mut only);
        libc::sigaddset(&raw mut only, signal);
        libc::pthread_sigmask(how, &raw const only, &raw mut earlier);
        libc::sigismember(&raw const earlier, signal) == 1
    }
}
