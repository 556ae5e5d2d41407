//! Groups and interfaces as the text that libuv takes.

use std::ffi::CString;
use std::net::IpAddr;

use uv_codegen_runtime::v1::convert::c_string;

use crate::sys;
use crate::values::{Error, ErrorCode, Result};

pub(crate) fn address(address: impl Into<IpAddr>) -> Result<CString> {
    Ok(c_string(address.into().to_string())?)
}

/// libuv takes an IPv6 interface as the zone of an address, by name.
pub(crate) fn interface(index: u32) -> Result<CString> {
    if index == 0 {
        return Ok(c"::".into());
    }
    match sys::net::interface_name(index) {
        Some(name) => Ok(c_string([b"::%", name.to_bytes()].concat())?),
        None => Err(Error::new(
            ErrorCode::ENODEV,
            "no network interface has this index",
        )),
    }
}
