use uv_safe::Idle;

fn count(idle: &Idle) {
    let mut turns = 0;
    let _ = idle.start(|_| turns += 1);
}

fn main() {}
