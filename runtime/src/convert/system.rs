//! The system's own types: times, socket addresses and descriptors.

use std::net::SocketAddr;
#[cfg(unix)]
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::time::Duration;

use socket2::{SockAddr, SockAddrStorage};

use super::basic::fit;
use crate::error::Refusal;

/// A C value that a call takes by its address; null if there is none.
#[derive(Debug)]
pub struct Boxed<T>(Option<T>);

impl<T> Boxed<T> {
    /// The address.
    pub fn start<U>(&self) -> *mut U {
        let start = self.0.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
        start.cast_mut().cast()
    }
}

/// A `struct timeval`, rounded up to a whole microsecond; "none" is null.
pub fn optional_timeval(time: Option<Duration>) -> Result<Boxed<libc::timeval>, Refusal> {
    let convert = |time: Duration| {
        let micros = time.as_nanos().div_ceil(1000);
        // C adds it to the present time, which must not overflow.
        #[allow(
            deprecated,
            reason = "on musl the type may yet grow, which this would follow"
        )]
        fit::<_, libc::time_t>(micros / 1_000_000 * 2)?;
        Ok(libc::timeval {
            tv_sec: fit(micros / 1_000_000)?,
            tv_usec: fit(micros % 1_000_000)?,
        })
    };
    time.map(convert).transpose().map(Boxed)
}

/// [`optional_timeval`] that is never null.
pub fn timeval(time: Duration) -> Result<Boxed<libc::timeval>, Refusal> {
    optional_timeval(Some(time))
}

/// The length of a `struct timeval`. Null, or a time below zero, is zero.
///
/// # Safety
///
/// `time` is null or points at one.
pub unsafe fn duration<T>(time: *const T) -> Duration {
    // SAFETY: the caller's promise.
    let time = unsafe { time.cast::<libc::timeval>().as_ref() };
    let micros = time.map_or(0, |it| {
        i128::from(it.tv_sec) * 1_000_000 + i128::from(it.tv_usec)
    });
    Duration::from_micros(micros.max(0).try_into().unwrap_or(u64::MAX))
}

/// A socket address as C takes it, with a length of type `L`.
#[derive(Debug)]
pub struct Address<L>(SockAddr, L);

impl<L: Copy> Address<L> {
    /// The address of the `struct sockaddr`.
    pub fn start<T>(&self) -> *mut T {
        self.0.as_ptr().cast_mut().cast()
    }

    /// Its length.
    pub fn length(&self) -> L {
        self.1
    }
}

/// A `struct sockaddr` and its length.
pub fn sized_sockaddr<L: TryFrom<usize>>(address: SocketAddr) -> Result<Address<L>, Refusal> {
    let address = SockAddr::from(address);
    let length = fit(fit::<_, usize>(address.len())?)?;
    Ok(Address(address, length))
}

/// A `struct sockaddr`.
pub fn sockaddr(address: SocketAddr) -> Result<Address<usize>, Refusal> {
    sized_sockaddr(address)
}

/// Reads a `struct sockaddr` with a length. Null, and a family other than IP's, is "none".
///
/// # Safety
///
/// `address` is null or points at `length` bytes.
pub unsafe fn socket_addr<T>(address: *const T, length: impl TryInto<usize>) -> Option<SocketAddr> {
    let mut storage = SockAddrStorage::zeroed();
    let length = length.try_into().ok().filter(|_| !address.is_null())?;
    let length = length.min(size_of::<SockAddrStorage>());
    // SAFETY: the caller's promise; the storage has room, and is zero past the copy.
    let address = unsafe {
        std::ptr::copy_nonoverlapping(address.cast::<u8>(), (&raw mut storage).cast(), length);
        SockAddr::new(storage, fit(length).ok()?)
    };
    address.as_socket()
}

/// A descriptor that Rust owns, or that C will.
#[cfg(unix)]
#[derive(Debug)]
pub struct Descriptor(OwnedFd);

#[cfg(unix)]
impl Descriptor {
    /// The number.
    pub fn number(&self) -> RawFd {
        self.0.as_raw_fd()
    }
}

/// Takes a descriptor over.
#[cfg(unix)]
pub fn descriptor(fd: impl Into<OwnedFd>) -> Descriptor {
    Descriptor(fd.into())
}

/// The number of a descriptor that C uses during a call.
#[cfg(unix)]
pub fn descriptor_number(fd: &impl AsFd) -> RawFd {
    fd.as_fd().as_raw_fd()
}

/// Borrows a descriptor of C's. A number below zero is "none".
///
/// # Safety
///
/// It stays open for `'a`.
#[cfg(unix)]
pub unsafe fn borrowed_fd<'a>(fd: RawFd) -> Option<BorrowedFd<'a>> {
    // SAFETY: the caller's promise.
    (fd >= 0).then(|| unsafe { BorrowedFd::borrow_raw(fd) })
}

/// Takes over a descriptor that C gives up. A number below zero is "none".
///
/// # Safety
///
/// It is open, and nothing else closes it.
#[cfg(unix)]
pub unsafe fn owned_fd(fd: RawFd) -> Option<OwnedFd> {
    // SAFETY: the caller's promise.
    (fd >= 0).then(|| unsafe { OwnedFd::from_raw_fd(fd) })
}
