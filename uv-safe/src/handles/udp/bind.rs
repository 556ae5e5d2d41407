//! Binding, so that a failure leaves the handle as it was.

use std::net::SocketAddr;

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::Wrapper;

use crate::generated::{Handle, Udp, UdpFlags};
use crate::handles::descriptor;
use crate::sys;
use crate::values::Result;

impl Udp {
    /// Binds the socket to `addr`. Port 0 picks a free one.
    #[doc(alias = "uv_udp_bind")]
    pub fn bind(&self, addr: SocketAddr) -> Result<()> {
        self.bind_with(addr, UdpFlags::empty())
    }

    /// [`bind`](Self::bind) with options.
    #[doc(alias = "uv_udp_bind")]
    pub fn bind_with(&self, addr: SocketAddr, flags: UdpFlags) -> Result<()> {
        (self.try_bind(addr, flags)).map_err(|error| error.during("bind").at_address(addr))
    }

    fn try_bind(&self, addr: SocketAddr, flags: UdpFlags) -> Result<()> {
        self.obj().open::<()>()?;
        // On Windows a socket stays with its first handle, and `sys` undoes a failure.
        if descriptor::exists(self) || !sys::IS_UNIX {
            return self.bind_directly(addr, flags);
        }
        // After a failure libuv keeps the new socket, of that address's family, and takes it for
        // bound. So a hidden handle takes the risk.
        let trial = Owned::new(Self::new(self.event_loop())?);
        trial.obj().hide();
        trial.bind_directly(addr, flags)?;
        // SAFETY: the descriptor is used for this one call.
        self.open(sys::net::as_socket(unsafe { descriptor::of(&*trial) }?))
    }
}
