use uv_safe::{Tcp, prelude::*};

fn reuse(tcp: &Tcp, mut buffer: Vec<u8>) {
    let _ = tcp.write(buffer, |_, _, _| {});
    buffer.clear();
}

fn main() {}
