//! Safe libuv.
