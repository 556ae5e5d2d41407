use uv_safe::{Tcp, prelude::*};

fn keep(tcp: &Tcp) {
    let mut kept = Vec::new();
    let _ = tcp.read_start(move |_, read| kept.push(read));
}

fn main() {}
