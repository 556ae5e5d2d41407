//! Binding a stream, so that a failure leaves it fresh and a close removes only its own file.

use std::net::SocketAddr;
use std::path::Path;

use uv_codegen_runtime::Owned;
use uv_codegen_runtime::v1::{Concrete, Wrapper};

use super::pipe::Name;
use crate::generated::stream::{BOUND, FRESH};
use crate::generated::{Handle, Pipe, Tcp, TcpFlags};
use crate::handles::descriptor;
use crate::sys::local::SocketFile;
use crate::sys::{IS_UNIX, net::as_socket};
use crate::values::Result;
use crate::values::context::on_path;

pub(crate) fn tcp(tcp: &Tcp, addr: SocketAddr) -> Result<()> {
    tcp_with(tcp, addr, TcpFlags::empty())
}

pub(crate) fn tcp_with(tcp: &Tcp, addr: SocketAddr, flags: TcpFlags) -> Result<()> {
    try_tcp(tcp, addr, flags).map_err(|error| error.during("bind").at_address(addr))
}

/// After a failure libuv keeps the new socket, of that address's family, and may keep the error for
/// a later connect. So a hidden handle takes the risk.
fn try_tcp(tcp: &Tcp, addr: SocketAddr, flags: TcpFlags) -> Result<()> {
    tcp.obj().open::<()>()?;
    // On Windows a socket stays with its first handle, and `sys` undoes a failure.
    if !IS_UNIX {
        return tcp.bind_directly(addr, flags);
    }
    let trial = Owned::new(Tcp::new(tcp.event_loop())?);
    trial.obj().hide();
    // SAFETY: no user code runs here, and the state is that of the socket which both then have.
    unsafe {
        let Ok(socket) = descriptor::of(tcp) else {
            trial.bind_directly(addr, flags)?;
            return tcp.open(as_socket(descriptor::of(&*trial)?));
        };
        trial.open(as_socket(socket))?;
        trial.bind_directly(addr, flags)?;
        tcp.obj().set_state(BOUND);
    }
    Ok(())
}

pub(crate) fn pipe(pipe: &Pipe, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    try_pipe(pipe, path).map_err(on_path("bind", path))
}

/// libuv would remove whatever has the name when the handle closes, and call `ENOENT` `EACCES`.
fn try_pipe(pipe: &Pipe, path: &Path) -> Result<()> {
    if Name::new(path)?.is_abstract() || !IS_UNIX {
        return pipe.bind_directly(path);
    }
    pipe.obj().open_in::<()>(&[FRESH])?;
    let (socket, file) = SocketFile::bind(path)?;
    pipe.open(&socket)?;
    pipe.fields().file.replace(Some(Box::new(file)));
    Ok(())
}
