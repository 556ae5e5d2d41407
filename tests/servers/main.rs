//! Runs the example servers as their users do: as programs, over loopback.

#[cfg(feature = "axum")]
mod axum;
mod chat;
mod client;
#[macro_use]
mod echo_suite;
mod file_server;
mod launcher;
mod proxy;
mod watcher;

echo_suite!(echo);
echo_suite!(async_echo);
