//! The hand-written part of [`Udp`](crate::Udp).

pub(crate) mod batch;
pub(crate) mod multicast;
pub(crate) mod open;
pub(crate) mod receive;
