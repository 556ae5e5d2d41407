//! TCP and Unix sockets for async code. Most of their methods are on [`AsyncStream`] and
//! [`AsyncListener`].

use std::net::SocketAddr;
use std::path::Path;

use uv_codegen_runtime::Owned;

use crate::futures::io::{AsyncListener, AsyncStream};
use crate::generated::{LoopRef, Pipe, Tcp};
use crate::values::Result;

/// The backlog of a listener made by `bind`. The kernel lowers it to its own limit.
const BACKLOG: u32 = 4096;

/// A TCP connection for async code.
pub type TcpStream = AsyncStream<Tcp>;
/// A TCP listener for async code.
pub type TcpListener = AsyncListener<Tcp>;
/// A Unix socket connection, or an end of a pipe, for async code.
pub type PipeStream = AsyncStream<Pipe>;
/// A Unix socket listener for async code.
pub type PipeListener = AsyncListener<Pipe>;

impl TcpStream {
    /// Connects to `addr`. Dropping the future gives the attempt up.
    #[track_caller]
    pub fn connect(lp: &LoopRef, addr: SocketAddr) -> impl Future<Output = Result<Self>> + use<> {
        let stream = Tcp::new(lp).map(Self::from);
        async move {
            let stream = stream?;
            stream.get_ref().connect_async(addr).await?;
            Ok(stream)
        }
    }

    /// The address of this end.
    pub fn local_addr(&self) -> Result<SocketAddr> {
        self.get_ref().local_addr()
    }

    /// The address of the other end.
    pub fn peer_addr(&self) -> Result<SocketAddr> {
        self.get_ref().peer_addr()
    }

    /// Whether small writes go out at once, rather than waiting to be joined.
    pub fn set_nodelay(&self, nodelay: bool) -> Result<()> {
        self.get_ref().set_nodelay(nodelay)
    }
}

impl TcpListener {
    /// Listens on `addr`. For other options, bind a [`Tcp`] and pass it to [`new`](Self::new).
    #[track_caller]
    pub fn bind(lp: &LoopRef, addr: SocketAddr) -> Result<Self> {
        let tcp = Owned::new(Tcp::new(lp)?);
        tcp.bind(addr)?;
        Self::new(tcp.into_inner(), BACKLOG)
    }

    /// [`accept`](Self::accept) with the peer's address, which holds even if the peer has reset the
    /// connection since. One whose address the system has forgotten is closed and passed over.
    pub async fn accept_with_addr(&self) -> Result<(TcpStream, SocketAddr)> {
        loop {
            let stream = self.accept().await?;
            if let Ok(addr) = stream.get_ref().accepted_from() {
                return Ok((stream, addr));
            }
        }
    }

    /// The address that it listens on, with the real port if zero was asked for.
    pub fn local_addr(&self) -> Result<SocketAddr> {
        self.get_ref().local_addr()
    }
}

impl PipeStream {
    /// Connects to the Unix socket at `path`. Dropping the future gives the attempt up.
    #[track_caller]
    pub fn connect<P: AsRef<Path>>(
        lp: &LoopRef,
        path: P,
    ) -> impl Future<Output = Result<Self>> + use<P> {
        let stream = Pipe::new(lp).map(Self::from);
        async move {
            let stream = stream?;
            stream.get_ref().connect_async(path.as_ref()).await?;
            Ok(stream)
        }
    }
}

impl PipeListener {
    /// Makes a Unix socket at `path` and listens on it. Dropping the listener removes it.
    #[track_caller]
    pub fn bind(lp: &LoopRef, path: impl AsRef<Path>) -> Result<Self> {
        let pipe = Owned::new(Pipe::new(lp)?);
        pipe.bind(path.as_ref())?;
        Self::new(pipe.into_inner(), BACKLOG)
    }
}
