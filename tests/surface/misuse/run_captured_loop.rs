use uv_safe::{Idle, Loop};

fn through_a_capture(mut lp: Loop, idle: &Idle) {
    let _ = idle.start(move |_| drop(lp.run()));
    let _ = lp.run();
}

fn main() {}
