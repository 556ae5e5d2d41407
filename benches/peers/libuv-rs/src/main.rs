//! The small workloads on libuv-rs. `ours/src/main.rs` describes them.

use std::{cell::Cell, env, error::Error, rc::Rc};

use libuv::{HandleTrait, IdleHandle, Loop, Result, RunMode, TimerHandle};

const USAGE: &str = "usage: micro-libuv-rs idle|timer-life|live-timers SIZE";
const BATCH: usize = 1000;

type Counter = Rc<Cell<u64>>;

fn idle(lp: &mut Loop, passes: u32, calls: &Counter) -> Result<()> {
    let mut handles = Vec::with_capacity(BATCH);
    for _ in 0..BATCH {
        let calls = Rc::clone(calls);
        let mut idle = lp.idle()?;
        idle.start(move |_: IdleHandle| calls.set(calls.get() + 1))?;
        handles.push(idle);
    }
    for _ in 0..passes {
        lp.run(RunMode::NoWait)?;
    }
    for mut idle in handles {
        idle.close(());
    }
    lp.run(RunMode::Default)?;
    Ok(())
}

fn timer_life(lp: &mut Loop, batches: u32, calls: &Counter) -> Result<()> {
    for _ in 0..batches {
        for _ in 0..BATCH {
            start_timer(lp, 0, calls)?;
        }
        lp.run(RunMode::Default)?;
    }
    Ok(())
}

fn live_timers(lp: &mut Loop, timers: u32, calls: &Counter) -> Result<()> {
    for i in 0..timers {
        start_timer(lp, (i.wrapping_mul(0x9e37_79b9) >> 28).into(), calls)?;
    }
    lp.run(RunMode::Default)?;
    Ok(())
}

#[inline]
fn start_timer(lp: &Loop, timeout: u64, calls: &Counter) -> Result<()> {
    let calls = Rc::clone(calls);
    lp.timer()?
        .start(timeout, 0, move |mut timer: TimerHandle| {
            calls.set(calls.get() + 1);
            timer.close(());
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
    // Dropping the loop closes it.
    drop(lp);
    println!("{}", calls.get());
    Ok(())
}
