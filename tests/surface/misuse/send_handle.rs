use uv_safe::{Loop, Timer};

fn main() {
    let lp = Loop::new().unwrap();
    let timer = Timer::new(&lp).unwrap();
    send(timer);
}

fn send(_: impl Send) {}
