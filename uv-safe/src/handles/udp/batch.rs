//! Sending many datagrams with few system calls.

use std::ffi::c_uint;
use std::marker::PhantomData;
use std::net::SocketAddr;
use std::ptr;

use uv_codegen_runtime::v1::Wrapper;
use uv_sys::{sockaddr, uv_buf_t};

use crate::generated::Udp;
use crate::sys::addr::RawAddr;
use crate::values::Result;
use crate::values::buffers::{DATAGRAM_BATCH as LIMIT, describe};

/// One datagram, as libuv takes it.
pub(crate) struct Outgoing<'a> {
    buffer: uv_buf_t,
    to: Option<RawAddr>,
    bytes: PhantomData<&'a [u8]>,
}

/// The parallel arrays that describe the first [`LIMIT`] of some datagrams.
pub(crate) struct Arrays<'a> {
    count: usize,
    buffers: [*const uv_buf_t; LIMIT],
    addresses: [*const sockaddr; LIMIT],
    datagrams: PhantomData<&'a ()>,
}

// libuv declares the arrays as mutable, and only reads them.
impl<'a> Arrays<'a> {
    pub(crate) fn new(datagrams: &'a [Outgoing<'_>]) -> Self {
        let mut arrays = Self {
            count: datagrams.len().min(LIMIT),
            buffers: [ptr::null(); LIMIT],
            addresses: [ptr::null(); LIMIT],
            datagrams: PhantomData,
        };
        for (index, datagram) in datagrams.iter().take(LIMIT).enumerate() {
            arrays.buffers[index] = &datagram.buffer;
            arrays.addresses[index] = datagram.to.as_ref().map_or(ptr::null(), RawAddr::as_ptr);
        }
        arrays
    }

    pub(crate) fn count(&self) -> c_uint {
        self.count as c_uint
    }

    pub(crate) fn buffers(&self) -> *mut *mut uv_buf_t {
        self.buffers.as_ptr().cast_mut().cast()
    }

    pub(crate) fn buffer_counts(&self) -> *mut c_uint {
        const { &[1; LIMIT] }.as_ptr().cast_mut()
    }

    pub(crate) fn addresses(&self) -> *mut *mut sockaddr {
        self.addresses.as_ptr().cast_mut().cast()
    }
}

impl Udp {
    /// Sends datagrams to the connected peer now, many to a system call, and returns how many.
    ///
    /// Those that were sent are the first ones. It fails only if none could be, with `EAGAIN` if
    /// that would have meant waiting.
    #[doc(alias = "uv_udp_try_send2")]
    pub fn try_send_batch(&self, datagrams: &[impl AsRef<[u8]>]) -> Result<usize> {
        self.try_send_all(datagrams.iter().map(|bytes| (bytes.as_ref(), None)))
    }

    /// [`try_send_batch`](Self::try_send_batch) with an address for each datagram. The socket must
    /// be bound and not connected.
    #[doc(alias = "uv_udp_try_send2")]
    pub fn try_send_batch_to(&self, datagrams: &[(impl AsRef<[u8]>, SocketAddr)]) -> Result<usize> {
        let datagrams = datagrams.iter();
        self.try_send_all(datagrams.map(|(bytes, to)| (bytes.as_ref(), Some(*to))))
    }

    fn try_send_all<'a>(
        &self,
        datagrams: impl ExactSizeIterator<Item = (&'a [u8], Option<SocketAddr>)>,
    ) -> Result<usize> {
        self.obj().open::<()>()?;
        let mut datagrams = datagrams.map(|(bytes, to)| Outgoing {
            buffer: describe(bytes),
            to: to.map(RawAddr::new),
            bytes: PhantomData,
        });
        let (mut batch, mut sent) = (Vec::new(), 0);
        while datagrams.len() != 0 {
            batch.clear();
            batch.extend(datagrams.by_ref().take(LIMIT));
            match self.try_send_one_batch(&batch) {
                Ok(count) if count == batch.len() => sent += count,
                Ok(count) => return Ok(sent + count),
                Err(error) if sent == 0 => return Err(error),
                Err(_) => break,
            }
        }
        Ok(sent)
    }
}
