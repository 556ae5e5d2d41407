//! A stream that is `Send`, as hyper demands of one that may be upgraded.
//!
//! While hyper speaks HTTP it runs on the loop, and its [`Link`] leads straight to the stream. After
//! an upgrade the link may be on any thread. It is then one end of a pipe in memory, and the
//! [`Anchor`] that stays on the loop carries the bytes.

use std::cell::{RefCell, RefMut};
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use futures_lite::future::{or, pending};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, DuplexStream, ReadBuf, copy, split};
use tokio::sync::oneshot;

use crate::futures::local::Local;

/// How many bytes may wait in each direction of the pipe.
const PIPE_SIZE: usize = 64 * 1024;

pub(super) trait Io: AsyncRead + AsyncWrite + Unpin {}

impl<T: AsyncRead + AsyncWrite + Unpin> Io for T {}

/// The stream, until the anchor takes it back.
type Lent = Option<Box<dyn Io>>;

#[derive(Clone)]
struct Place(Arc<Local<RefCell<Lent>>>);

impl Place {
    /// `None` on any other thread than the loop's.
    #[inline]
    fn get(&self) -> Option<RefMut<'_, Lent>> {
        self.0.get().map(RefCell::borrow_mut)
    }
}

pub(super) struct Link {
    place: Place,
    pipe: DuplexStream,
    _presence: oneshot::Sender<()>,
}

pub(super) struct Anchor {
    place: Place,
    pipe: DuplexStream,
    /// Ready once the link has been dropped.
    gone: oneshot::Receiver<()>,
}

pub(super) fn link(stream: Box<dyn Io>) -> (Link, Anchor) {
    let place = Place(Arc::new(Local::new(RefCell::new(Some(stream)))));
    let ((far, pipe), (presence, gone)) = (tokio::io::duplex(PIPE_SIZE), oneshot::channel());
    let link = Link {
        place: place.clone(),
        pipe: far,
        _presence: presence,
    };
    (link, Anchor { place, pipe, gone })
}

impl Anchor {
    fn take(&self) -> Option<Box<dyn Io>> {
        self.place.get()?.take()
    }

    /// Carries bytes until the link is gone and all that it wrote is sent, or the stream fails. From
    /// `stop` on, the link reads as ended.
    pub(super) async fn carry(mut self, stop: impl Future<Output = ()>) {
        let Some(stream) = self.take() else { return };
        let (mut from_peer, mut to_peer) = split(stream);
        let (mut from_link, mut to_link) = split(&mut self.pipe);
        let inward = async {
            or(stop, async {
                drop(copy(&mut from_peer, &mut to_link).await)
            })
            .await;
            to_link.shutdown().await?;
            pending().await
        };
        let outward = async {
            copy(&mut from_link, &mut to_peer).await?;
            to_peer.shutdown().await?;
            let _ = (&mut self.gone).await;
            Ok(())
        };
        // The link learns of a failure from the pipe, which goes with this.
        let _: io::Result<()> = or(outward, inward).await;
    }
}

impl Drop for Anchor {
    /// The stream must be dropped on this thread, and the link may be last to go.
    fn drop(&mut self) {
        self.take();
    }
}

impl Link {
    fn with<R>(&mut self, action: impl FnOnce(Pin<&mut dyn Io>) -> R) -> R {
        match self.place.get().as_deref_mut() {
            Some(Some(stream)) => action(Pin::new(&mut **stream)),
            _ => action(Pin::new(&mut self.pipe)),
        }
    }
}

impl AsyncRead for Link {
    #[inline]
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.with(|io| io.poll_read(cx, buffer))
    }
}

impl AsyncWrite for Link {
    #[inline]
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.with(|io| io.poll_write(cx, bytes))
    }

    #[inline]
    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffers: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.with(|io| io.poll_write_vectored(cx, buffers))
    }

    fn is_write_vectored(&self) -> bool {
        let place = self.place.get();
        let stream = place.as_deref().and_then(Option::as_ref);
        stream.is_none_or(|stream| stream.is_write_vectored())
    }

    #[inline]
    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.with(|io| io.poll_flush(cx))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.with(|io| io.poll_shutdown(cx))
    }
}
