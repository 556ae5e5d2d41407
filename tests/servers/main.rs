//! Runs the example servers as their users do: as programs, over loopback.

mod client;
#[macro_use]
mod echo_suite;
mod file_server;
mod launcher;

echo_suite!(echo);
