//! The value conversions that the spec names.

use std::ffi::{CString, c_int};
use std::net::{IpAddr, SocketAddr};
use std::os::fd::RawFd;
use std::time::Duration;
use std::{iter, mem};

use uv_codegen_runtime::Refusal;
use uv_safe::PollEvents;

use crate::Family;
use crate::generated::sys;

/// Settings that leave the system's resolver configuration no say.
pub(crate) struct Options(sys::ares_options);

impl Options {
    pub(crate) fn with_timeout(timeout: Duration) -> Result<Self, Refusal> {
        Ok(Self(sys::ares_options {
            // Without the last, a server that answers with a failure counts as out of reach.
            flags: (sys::ARES_FLAG_NOSEARCH | sys::ARES_FLAG_NOALIASES | sys::ARES_FLAG_NOCHECKRESP)
                as c_int,
            timeout: (timeout.as_millis().try_into()).map_err(|_| Refusal::OutOfRange)?,
            tries: 2,
            // DNS only, not the hosts file.
            lookups: c"b".as_ptr().cast_mut(),
            resolvconf_path: c"/dev/null".as_ptr().cast_mut(),
            // SAFETY: the other fields are numbers and pointers, for which zero means none.
            ..unsafe { mem::zeroed() }
        }))
    }

    /// c-ares only reads through this.
    pub(crate) fn options(&self) -> *mut sys::ares_options {
        (&raw const self.0).cast_mut()
    }

    pub(crate) fn mask(&self) -> c_int {
        (sys::ARES_OPT_FLAGS
            | sys::ARES_OPT_TIMEOUTMS
            | sys::ARES_OPT_TRIES
            | sys::ARES_OPT_DOMAINS
            | sys::ARES_OPT_LOOKUPS
            | sys::ARES_OPT_RESOLVCONF) as c_int
    }
}

pub(crate) fn server(address: SocketAddr) -> Result<CString, Refusal> {
    // c-ares would take port 0 for 53.
    if address.port() == 0 {
        return Err(Refusal::OutOfRange);
    }
    CString::new(address.to_string()).map_err(|_| Refusal::InteriorNul)
}

/// Asks for the addresses of a family, in the server's order.
pub(crate) struct Hints(sys::ares_addrinfo_hints);

impl Hints {
    pub(crate) fn new(family: Family) -> Self {
        Self(sys::ares_addrinfo_hints {
            ai_flags: sys::ARES_AI_NOSORT as c_int,
            ai_family: match family {
                Family::V4 => libc::AF_INET,
                Family::V6 => libc::AF_INET6,
                Family::Both => libc::AF_UNSPEC,
            },
            ai_socktype: 0,
            ai_protocol: 0,
        })
    }

    pub(crate) fn hints(&self) -> *const sys::ares_addrinfo_hints {
        &raw const self.0
    }
}

/// Copies the addresses out of a result.
///
/// # Safety
///
/// `info` is the result of a successful `ares_getaddrinfo`.
pub(crate) unsafe fn addresses(info: *const sys::ares_addrinfo) -> Vec<IpAddr> {
    // SAFETY: the nodes are a list that ends with null, and each has an address of its family.
    unsafe {
        let address = |node: &sys::ares_addrinfo_node| match node.ai_family {
            libc::AF_INET => {
                let address = node.ai_addr.cast::<libc::sockaddr_in>().read().sin_addr;
                Some(IpAddr::from(address.s_addr.to_ne_bytes()))
            }
            libc::AF_INET6 => {
                let address = node.ai_addr.cast::<libc::sockaddr_in6>().read().sin6_addr;
                Some(IpAddr::from(address.s6_addr))
            }
            _ => None,
        };
        iter::successors((*info).nodes.as_ref(), |node| node.ai_next.as_ref())
            .filter_map(address)
            .collect()
    }
}

const MOST_SOCKETS: usize = sys::ARES_GETSOCK_MAXNUM as usize;

/// The sockets that `ares_getsock` lists.
#[derive(Debug, Default)]
pub(crate) struct Sockets([RawFd; MOST_SOCKETS]);

impl Sockets {
    pub(crate) fn start(&mut self) -> *mut RawFd {
        self.0.as_mut_ptr()
    }

    pub(crate) fn length(&self) -> c_int {
        MOST_SOCKETS as c_int
    }

    /// What to wait for on `socket`, given the bits that came with the list.
    pub(crate) fn interest(&self, bits: c_int, socket: RawFd) -> PollEvents {
        let mut events = PollEvents::empty();
        if let Some(index) = self.0.iter().position(|&listed| listed == socket) {
            events.set(PollEvents::READABLE, bits >> index & 1 != 0);
            events.set(
                PollEvents::WRITABLE,
                bits >> (index + MOST_SOCKETS) & 1 != 0,
            );
        }
        events
    }
}

pub(crate) fn duration(time: &sys::timeval) -> Duration {
    Duration::from_secs(time.tv_sec.try_into().unwrap_or(0))
        + Duration::from_micros(time.tv_usec.try_into().unwrap_or(0))
}

pub(crate) fn is_set<T>(pointer: *mut T) -> bool {
    !pointer.is_null()
}
