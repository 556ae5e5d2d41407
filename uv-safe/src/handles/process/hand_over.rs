//! Giving one of our streams to a child. On Windows a stream is tied to its loop for good.

use super::Stdio;
use super::stdio::Source;
use crate::generated::Stream;
use crate::generated::stream::CONNECTED;
use crate::handles::descriptor;
use crate::sys::AsFd;
use crate::sys::stdio::make_blocking;
use crate::values::descriptor::duplicate;
use crate::values::{Error, ErrorCode, Result};

impl Stdio {
    /// Closes a connected stream's handle and keeps its descriptor for a child, such as the next in
    /// a pipeline. The descriptor becomes blocking, as programs expect, and so do its duplicates.
    ///
    /// # Errors
    ///
    /// `EBUSY` while writes are queued, which the close would cancel. After an error the handle is as
    /// it was.
    pub fn hand_over(stream: &impl Stream) -> Result<Self> {
        stream.obj().open_in::<()>(&[CONNECTED])?;
        if stream.write_queue_size() != 0 {
            let cause = "a stream with queued writes cannot be given to a child";
            return Err(Error::new(ErrorCode::EBUSY, cause));
        }
        // SAFETY: the descriptor is used for this one call.
        let descriptor = duplicate(unsafe { descriptor::of(stream) }?)?;
        stream.close();
        make_blocking(descriptor.as_fd());
        Ok(descriptor.into())
    }

    /// What fails the spawn that uses it.
    pub(crate) fn failed(error: Error) -> Self {
        Self(Source::Failed(error))
    }
}
