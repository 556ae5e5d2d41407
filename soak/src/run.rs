//! Running one program, and the checks that follow it.

use std::any::Any;
use std::io;
use std::panic;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once};

use uv_safe::{Loop, assert_nothing_left};

use crate::pending::Pending;
use crate::program::Program;
use crate::report::{fault, lock, take_fault, trace};
use crate::sandbox::{self, Sandbox};
use crate::world::{self, FUEL, OBJECTS, STEPS_LEFT, contain};

/// After this many seconds a program counts as hung, and `SIGALRM` ends the process.
const PATIENCE: u32 = 60;

static IS_RUNNING: AtomicBool = AtomicBool::new(false);

/// Runs programs in this process. A crash or a hang ends the process.
///
/// Programs use up the process's descriptors and count them, so there is one runner at a time,
/// and other threads must open none while it lives.
#[derive(Debug)]
pub struct Runner {
    sandbox: Sandbox,
    patience: u32,
    _alone: MutexGuard<'static, ()>,
}

impl Runner {
    /// Makes the temporary folder and reserves the addresses that programs may use.
    pub fn new() -> io::Result<Self> {
        static ALONE: Mutex<()> = Mutex::new(());
        static HOOK: Once = Once::new();
        let alone = lock(&ALONE);
        // Planted panics pass the hook by, so any that it sees is the library's or a check's.
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if IS_RUNNING.load(Ordering::Relaxed) {
                    fault(info);
                }
                earlier(info);
            }));
        });
        // The first loop opens descriptors that libuv keeps for good.
        Loop::new()?.close()?;
        Ok(Self {
            sandbox: Sandbox::new()?,
            patience: PATIENCE,
            _alone: alone,
        })
    }

    /// Sets the seconds after which a program counts as hung.
    pub fn set_patience(&mut self, seconds: u32) {
        self.patience = seconds;
    }

    /// Runs `program`, releases all that it still holds, and returns the first fault.
    pub fn run(&mut self, program: &Program) -> Result<(), String> {
        sandbox::set_alarm(self.patience);
        IS_RUNNING.store(true, Ordering::Relaxed);
        STEPS_LEFT.set(FUEL);
        contain(|| {
            assert_nothing_left(|| {
                for step in program.0.chunks(1) {
                    contain(|| world::run(step, None));
                }
                trace(format_args!("(the program ends)"));
                release_everything();
            });
        });
        STEPS_LEFT.set(0);
        crate::probe::audit();
        if let Err(error) = self.sandbox.check_and_reset() {
            fault(error);
        }
        IS_RUNNING.store(false, Ordering::Relaxed);
        sandbox::set_alarm(0);
        take_fault().map_or(Ok(()), Err)
    }
}

/// Each release may run scripts that make more, so this starts over after each.
fn release_everything() {
    let is_holder = |value: &dyn Any| !value.is::<Pending>();
    loop {
        if let Some(object) = OBJECTS.with_borrow_mut(Vec::pop) {
            contain(|| drop(object));
        } else if let Some(lp) = world::take::<Loop>(0) {
            // Unlike a drop, this waits for the thread pool however busy the machine is.
            contain(|| drop(lp.close()));
        } else if let Some(value) = world::take_where(0, is_holder) {
            contain(|| drop(value));
        } else if let Some(pending) = world::take::<Pending>(0) {
            contain(|| pending.drain());
        } else {
            return;
        }
    }
}
