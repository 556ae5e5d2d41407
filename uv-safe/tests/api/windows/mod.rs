//! What Windows does in a way of its own.

mod children;
mod console;
mod files;
mod os;
mod pipes;
mod sockets;
