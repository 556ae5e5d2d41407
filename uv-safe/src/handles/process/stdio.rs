//! The descriptors that a child gets.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, PipeReader, PipeWriter};
use std::rc::Weak;

use uv_codegen_runtime::v1::Wrapper;

use super::relay::Relay;
use crate::generated::stream::FRESH;
use crate::generated::{LoopRef, Pipe};
use crate::requests::fs;
use crate::sys::descriptor::{null_device, standard};
use crate::sys::stdio::{Inheritance, duplex};
use crate::sys::{AsFd, BorrowedFd, OwnedFd, RawFd};
use crate::values::{Error, ErrorCode, Result};

/// What one of a child's descriptors refers to.
///
/// Besides the constructors here, it converts from:
///
/// - a fresh `&`[`Pipe`], which a successful spawn connects to the child in both directions. Give
///   one pipe for two descriptors to merge them, as `2>&1` does. It is a socket, so `shutdown` ends
///   the child's input, and a pipe made for passing handles can pass them.
/// - an [`OwnedFd`], std's [`File`] or [ours](fs::File), or an end of a [`std::io::pipe`]. The
///   [`Command`](super::Command) keeps it open until that is dropped. Its blocking mode stays as it is.
/// - an [`AsyncStream`](crate::io::AsyncStream), as by [`hand_over`](Self::hand_over). If that fails,
///   so does the spawn.
#[doc(alias = "uv_stdio_container_t")]
#[derive(Debug)]
pub struct Stdio(pub(super) Source);

#[derive(Debug)]
pub(super) enum Source {
    Null,
    Inherit,
    Standard(RawFd),
    Descriptor(fs::File),
    Pipe(Pipe),
    #[allow(dead_code, reason = "on Windows no stream is handed over")]
    Failed(Error),
}

impl Stdio {
    /// The parent's three standard descriptors.
    pub(super) const STANDARD: [Self; 3] = [const { Self(Source::Inherit) }; 3];

    /// `/dev/null`.
    pub fn null() -> Self {
        Self(Source::Null)
    }

    /// The parent's standard descriptor of the same number. For a number above 2, nothing.
    pub fn inherit() -> Self {
        Self(Source::Inherit)
    }
}

impl From<&Pipe> for Stdio {
    fn from(pipe: &Pipe) -> Self {
        Self(Source::Pipe(pipe.clone()))
    }
}

impl From<io::Stdout> for Stdio {
    fn from(_: io::Stdout) -> Self {
        Self(Source::Standard(1))
    }
}

impl From<io::Stderr> for Stdio {
    fn from(_: io::Stderr) -> Self {
        Self(Source::Standard(2))
    }
}

impl From<fs::File> for Stdio {
    fn from(file: fs::File) -> Self {
        Self(Source::Descriptor(file))
    }
}

macro_rules! from_descriptor {
    ($($owner:ty),*) => {$(
        impl From<$owner> for Stdio {
            fn from(descriptor: $owner) -> Self {
                fs::File::from(OwnedFd::from(descriptor)).into()
            }
        }
    )*};
}

from_descriptor!(OwnedFd, File, PipeReader, PipeWriter);

/// A pipe, and the two ends of the socket that it is to get.
struct Link<'a> {
    pipe: &'a Pipe,
    ours: OwnedFd,
    theirs: OwnedFd,
}

/// The descriptors of one spawn.
pub(super) struct Descriptors<'a> {
    inheritance: Inheritance,
    links: Vec<Link<'a>>,
}

impl<'a> Descriptors<'a> {
    pub(super) fn new(stdio: BTreeMap<RawFd, &'a Stdio>) -> Result<Self> {
        if stdio.keys().any(|number| !(0..=255).contains(number)) {
            let reason = "a child's descriptors have numbers from 0 to 255";
            return Err(Error::new(ErrorCode::EINVAL, reason));
        }
        let count = stdio.keys().last().map_or(0, |last| last + 1);
        let (mut inheritance, mut links) = (Inheritance::new(count), Vec::new());
        for (number, Stdio(source)) in stdio {
            let null;
            let source = match source {
                Source::Inherit => standard(number),
                Source::Standard(number) => standard(*number),
                Source::Descriptor(fd) => Some(fd.as_fd()),
                Source::Pipe(pipe) => Some(Self::link(&mut links, pipe)?),
                Source::Failed(error) => return Err(error.clone()),
                Source::Null => {
                    null = null_device()?;
                    Some(null.as_fd())
                }
            };
            if let Some(source) = source {
                inheritance.set(number, source)?;
            }
        }
        inheritance.finish()?;
        Ok(Self { inheritance, links })
    }

    /// The child's end of the socket for `pipe`.
    fn link<'l>(links: &'l mut Vec<Link<'a>>, pipe: &'a Pipe) -> Result<BorrowedFd<'l>> {
        let known = links.iter().position(|link| link.pipe == pipe);
        if known.is_none() {
            pipe.obj().open_in::<()>(&[FRESH])?;
            let (ours, theirs) = duplex()?;
            links.push(Link { pipe, ours, theirs });
        }
        Ok(links[known.unwrap_or(links.len() - 1)].theirs.as_fd())
    }

    /// libuv's description of them, valid while `self` is.
    pub(super) fn containers(&self) -> Vec<uv_sys::uv_stdio_container_t> {
        let container = |slot: Option<RawFd>| {
            let (flags, fd) = match slot {
                Some(fd) => (uv_sys::uv_stdio_flags_UV_INHERIT_FD, fd),
                None => (uv_sys::uv_stdio_flags_UV_IGNORE, -1),
            };
            let data = uv_sys::uv_stdio_container_s__bindgen_ty_1 { fd };
            uv_sys::uv_stdio_container_t { flags, data }
        };
        self.inheritance.numbers().map(container).collect()
    }

    /// Gives each pipe its end, now that the child has the other, and starts any relays.
    pub(super) fn connect(self, event_loop: &LoopRef) -> Result<Vec<Weak<Relay>>> {
        // This leaves room for the duplicates that the pipes take.
        let detours = self.inheritance.into_detours();
        let open = |link: Link<'_>| link.pipe.open(link.ours);
        self.links.into_iter().try_for_each(open)?;
        let start = |detour| Relay::start(event_loop, detour);
        detours.into_iter().map(start).collect()
    }
}
