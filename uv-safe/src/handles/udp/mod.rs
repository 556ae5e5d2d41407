//! The hand-written part of [`Udp`](crate::Udp).

pub(crate) mod batch;
mod bind;
pub(crate) mod idle;
pub(crate) mod multicast;
pub(crate) mod options;
pub(crate) mod receive;
