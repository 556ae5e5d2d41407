//! The hand-written parts of handles: streams, UDP, processes, signals, terminals and watchers.

pub(crate) mod activity;
pub(crate) mod descriptor;
mod lend;
pub mod process;
pub(crate) mod sender;
pub(crate) mod signal;
#[cfg(test)]
pub(crate) mod specimens;
pub(crate) mod stream;
pub mod terminal;
mod timer;
pub(crate) mod udp;
pub(crate) mod watch;

pub use self::lend::HandleExt;
pub use self::sender::AsyncSender;
pub use self::stream::{Keepalive, StreamExt};
pub use self::udp::receive::Datagram;
