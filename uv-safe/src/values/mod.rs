//! Errors, addresses, buffers and conversions: what crosses to C and back, and needs no loop.

pub(crate) mod addr;
pub(crate) mod buffers;
pub(crate) mod context;
pub(crate) mod convert;
pub(crate) mod descriptor;
mod error;
mod error_code;
mod forgotten;
mod promise;
mod signum;
pub(crate) mod version;

pub use self::addr::AddressFamily;
pub use self::error::{Error, Refused, Result};
pub use self::error_code::ErrorCode;
pub(crate) use self::forgotten::Forgotten;
pub(crate) use self::promise::Promise;
pub use self::signum::Signum;
