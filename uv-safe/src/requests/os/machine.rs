//! The system, its CPUs and its network interfaces.

use std::ffi::{OsString, c_int};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use uv_codegen_runtime::v1 as rt;

use super::text;
use crate::sys::addr;

/// The result of [`uname`](super::uname).
#[doc(alias = "uv_utsname_t")]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Uname {
    /// The operating system, such as `Linux`.
    pub system: String,
    /// The kernel's release.
    pub release: String,
    /// The kernel's build.
    pub version: String,
    /// The hardware, such as `x86_64`.
    pub machine: String,
}

impl Uname {
    pub(crate) fn new(raw: &uv_sys::uv_utsname_t) -> Self {
        Self {
            system: text::lossy(&raw.sysname),
            release: text::lossy(&raw.release),
            version: text::lossy(&raw.version),
            machine: text::lossy(&raw.machine),
        }
    }
}

/// A logical CPU.
#[doc(alias = "uv_cpu_info_t")]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cpu {
    /// Its model. On Linux, libuv gives every CPU that of the first.
    pub model: String,
    /// Its top speed, or 0 if that is unknown.
    pub megahertz: u32,
    /// What it has spent its time on since the machine started.
    pub times: CpuTimes,
}

/// The time that a [`Cpu`] has spent in each mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CpuTimes {
    /// In programs.
    pub user: Duration,
    /// In programs of lowered priority.
    pub nice: Duration,
    /// In the kernel.
    pub system: Duration,
    /// With nothing to do.
    pub idle: Duration,
    /// Serving interrupts.
    pub interrupts: Duration,
}

impl Cpu {
    /// # Safety
    ///
    /// These are the results of `uv_cpu_info`, not yet freed.
    pub(crate) unsafe fn list(first: *const uv_sys::uv_cpu_info_t, count: c_int) -> Vec<Self> {
        let copy = |cpu: &uv_sys::uv_cpu_info_t| Self {
            // SAFETY: the name lives as long as the list.
            model: unsafe { rt::convert::string(cpu.model) },
            megahertz: cpu.speed.try_into().unwrap_or(0),
            times: CpuTimes {
                user: Duration::from_millis(cpu.cpu_times.user),
                nice: Duration::from_millis(cpu.cpu_times.nice),
                system: Duration::from_millis(cpu.cpu_times.sys),
                idle: Duration::from_millis(cpu.cpu_times.idle),
                interrupts: Duration::from_millis(cpu.cpu_times.irq),
            },
        };
        // SAFETY: the caller's promise.
        unsafe { entries(first, count) }.iter().map(copy).collect()
    }
}

/// One IP address of a network interface.
#[doc(alias = "uv_interface_address_t")]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InterfaceAddress {
    /// The interface's name.
    pub name: OsString,
    /// The address with port 0. A link-local IPv6 address has its scope id.
    pub addr: SocketAddr,
    /// The mask of its network.
    pub netmask: IpAddr,
    /// The interface's hardware address; all zeros if it has none.
    pub mac: [u8; 6],
    /// Whether the interface is the loopback one.
    pub is_loopback: bool,
}

impl InterfaceAddress {
    /// # Safety
    ///
    /// These are the results of `uv_interface_addresses`, not yet freed.
    pub(crate) unsafe fn list(
        first: *const uv_sys::uv_interface_address_t,
        count: c_int,
    ) -> Vec<Self> {
        // SAFETY: the caller's promise. A name lives as long as the list, and each union has room
        // for an address of either family.
        unsafe {
            let copy = |entry: &uv_sys::uv_interface_address_t| {
                let address = (&raw const entry.address).cast();
                Some(Self {
                    name: text::copy(entry.name),
                    addr: addr::read(address)?,
                    netmask: addr::read_like((&raw const entry.netmask).cast(), address)?.ip(),
                    mac: entry.phys_addr.map(|byte| byte.to_ne_bytes()[0]),
                    is_loopback: entry.is_internal != 0,
                })
            };
            entries(first, count).iter().filter_map(copy).collect()
        }
    }
}

/// # Safety
///
/// `first` points at `count` values that live for `'a`. With none it may be null.
unsafe fn entries<'a, T>(first: *const T, count: c_int) -> &'a [T] {
    match usize::try_from(count) {
        // SAFETY: the caller's promise.
        Ok(count @ 1..) => unsafe { std::slice::from_raw_parts(first, count) },
        _ => &[],
    }
}

pub(crate) type Loads = [f64; 3];

pub(crate) fn seconds(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_machine_with_no_interface_has_an_empty_list() {
        // SAFETY: this is what libuv gives for such a machine.
        assert_eq!(unsafe { InterfaceAddress::list(std::ptr::null(), 0) }, []);
    }
}
