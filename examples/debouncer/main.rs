//! Types a word key by key, and reacts once the typing stops.
//!
//! The debouncer is a handle type written in C. The root `build.rs` binds it from `debouncer.toml`.

use std::time::Duration;

use uv_safe::{Handle, Loop, Result, Timer};
use uv_toolkit::debouncer::Debouncer;

fn main() -> Result<()> {
    let mut lp = Loop::new()?;
    let debouncer = Debouncer::new(&lp, Duration::from_millis(300))?;
    debouncer.start(|debouncer, pokes| {
        println!("searching after {pokes} keys");
        debouncer.close();
    })?;

    let (mut keys, pace) = ("libuv".chars(), Duration::from_millis(20));
    Timer::new(&lp)?.start(pace, pace, move |typist| match keys.next() {
        Some(key) if debouncer.poke().is_ok() => println!("typed {key}"),
        _ => typist.close(),
    })?;
    lp.run()?;
    lp.close()
}
