//! A chat server that drops a client who falls too far behind.
//!
//! It reads with async/await and writes with callbacks: the two mix freely on one handle.
//!
//! ```text
//! cargo run --example chat -- --listen 127.0.0.1:7002
//! nc 127.0.0.1 7002
//! ```

#![forbid(unsafe_code)]

mod support;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::process::ExitCode;
use std::rc::Rc;

use uv_safe::net::TcpStream;
use uv_safe::prelude::*;
use uv_safe::{Result, Tcp};

/// A guest who sends a line of more bytes than this is dropped.
const MAX_LINE: usize = 4096;
/// So is one for whom more bytes than this are waiting, beyond what the kernel holds.
const MAX_BEHIND: usize = 256 * 1024;

/// Sends each line from a client to all the others.
#[derive(clap::Parser)]
struct Options {
    /// The address to listen on. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7002")]
    listen: SocketAddr,
}

/// The guests, by number. All tasks run on one thread, so they share it with no lock.
type Room = RefCell<BTreeMap<u64, Tcp>>;

fn main() -> ExitCode {
    support::main(|options: Options| {
        support::tasks::until_interrupted(async |lp| {
            let listener = support::tasks::listen(lp, options.listen)?;
            let room = Rc::new(Room::default());
            for number in 1.. {
                let guest = listener.accept().await?;
                lp.spawn(visit(Rc::clone(&room), number, guest));
            }
            Ok(())
        })
    })
}

async fn visit(room: Rc<Room>, number: u64, guest: TcpStream) {
    let welcome = format!("* you are guest {number}\n");
    send(guest.get_ref(), &welcome.into_bytes().into());
    tell_others(&room, number, format!("* guest {number} joined\n"));
    room.borrow_mut().insert(number, guest.get_ref().clone());

    // Whether the guest hangs up, fails or is dropped, the visit ends here.
    let _ = relay_lines(&room, number, &guest).await;

    room.borrow_mut().remove(&number);
    tell_others(&room, number, format!("* guest {number} left\n"));
}

async fn relay_lines(room: &Room, number: u64, guest: &TcpStream) -> Result<()> {
    guest.set_nodelay(true)?;
    let mut line = Vec::new();
    while let Some(chunk) = guest.read_chunk().await? {
        // A chunk may hold many lines, and may end in the middle of one.
        let mut message = String::new();
        for piece in chunk.split_inclusive(|&byte| byte == b'\n') {
            line.extend_from_slice(piece);
            if line.len() > MAX_LINE {
                break;
            }
            if line.ends_with(b"\n") {
                // Control characters could take over the terminals of the other guests.
                let text = String::from_utf8_lossy(&line).replace(char::is_control, "");
                message += &format!("guest {number}: {text}\n");
                line.clear();
            }
        }
        tell_others(room, number, message);
        if line.len() > MAX_LINE {
            break;
        }
    }
    Ok(())
}

fn tell_others(room: &Room, speaker: u64, message: String) {
    // One copy of the message is shared by all the writes.
    let message: Rc<[u8]> = message.into_bytes().into();
    for (&number, guest) in room.borrow().iter() {
        if number != speaker && !message.is_empty() {
            send(guest, &message);
        }
    }
}

/// Queues a message and never waits, so a slow guest holds up no one.
fn send(guest: &Tcp, message: &Rc<[u8]>) {
    let is_behind = guest.write_queue_size() > MAX_BEHIND;
    if is_behind || guest.write(Rc::clone(message), |_, _, _| {}).is_err() {
        // This frees the queue and fails the read that the guest's task is waiting in.
        guest.close();
    }
}
