//! Groups and interfaces as the text that libuv takes.

use std::ffi::{CStr, CString};
use std::net::IpAddr;

use crate::rt::convert::c_string;
use crate::{Error, ErrorCode, Result};

pub(crate) fn address(address: impl Into<IpAddr>) -> Result<CString> {
    Ok(c_string(address.into().to_string())?)
}

/// libuv takes an IPv6 interface as the zone of an address, by name.
pub(crate) fn interface(index: u32) -> Result<CString> {
    if index == 0 {
        return Ok(c"::".into());
    }
    let mut name = [0u8; libc::IF_NAMESIZE];
    // SAFETY: the buffer has the size that the function requires.
    let found = !unsafe { libc::if_indextoname(index, name.as_mut_ptr().cast()) }.is_null();
    match CStr::from_bytes_until_nul(&name) {
        Ok(name) if found => Ok(c_string([b"::%", name.to_bytes()].concat())?),
        _ => Err(Error::new(
            ErrorCode::ENODEV,
            "no network interface has this index",
        )),
    }
}
