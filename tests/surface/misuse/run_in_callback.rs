use uv_safe::{Idle, prelude::*};

fn through_the_handle(idle: &Idle) {
    let _ = idle.start(|idle| drop(idle.event_loop().run()));
}

fn main() {}
