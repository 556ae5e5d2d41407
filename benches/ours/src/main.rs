//! The small workloads, written as a user would. Each prints how many callbacks ran.

#![forbid(unsafe_code)]

use std::{cell::Cell, env, error::Error, rc::Rc, time::Duration};

use uv_safe::{Idle, Loop, Result, Timer, prelude::*};

const USAGE: &str = "usage: micro-ours idle|timer-life|live-timers SIZE";
const BATCH: usize = 1000;

type Counter = Rc<Cell<u64>>;

/// Calls a batch of idle handles once in each pass of the loop.
fn idle(lp: &mut Loop, passes: u32, calls: &Counter) -> Result<()> {
    let mut handles = Vec::with_capacity(BATCH);
    for _ in 0..BATCH {
        let calls = Rc::clone(calls);
        let idle = Idle::new(lp)?;
        idle.start(move |_: &Idle| calls.set(calls.get() + 1))?;
        handles.push(idle);
    }
    for _ in 0..passes {
        lp.run_nowait()?;
    }
    for idle in handles {
        idle.close();
    }
    lp.run()?;
    Ok(())
}

/// Makes, starts, fires and closes timers, a batch at a time.
fn timer_life(lp: &mut Loop, batches: u32, calls: &Counter) -> Result<()> {
    for _ in 0..batches {
        for _ in 0..BATCH {
            start_timer(lp, Duration::ZERO, calls)?;
        }
        lp.run()?;
    }
    Ok(())
}

/// Holds all the timers at once, with timeouts scattered over 16 ms, then fires and closes them.
fn live_timers(lp: &mut Loop, timers: u32, calls: &Counter) -> Result<()> {
    for i in 0..timers {
        let millis = i.wrapping_mul(0x9e37_79b9) >> 28;
        start_timer(lp, Duration::from_millis(millis.into()), calls)?;
    }
    lp.run()?;
    Ok(())
}

#[inline]
fn start_timer(lp: &Loop, timeout: Duration, calls: &Counter) -> Result<()> {
    let calls = Rc::clone(calls);
    Timer::new(lp)?.start(timeout, Duration::ZERO, move |timer: &Timer| {
        calls.set(calls.get() + 1);
        timer.close();
    })
}

fn main() -> std::result::Result<(), Box<dyn Error>> {
    let args: Vec<String> = env::args().skip(1).collect();
    let [workload, size] = args.as_slice() else {
        return Err(USAGE.into());
    };
    let workload = match workload.as_str() {
        "idle" => idle,
        "timer-life" => timer_life,
        "live-timers" => live_timers,
        _ => return Err(USAGE.into()),
    };
    let calls = Counter::default();
    let mut lp = Loop::new()?;
    workload(&mut lp, size.parse()?, &calls)?;
    lp.close()?;
    println!("{}", calls.get());
    Ok(())
}
