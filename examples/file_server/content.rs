//! What a file holds, judged from its name and its bytes.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fs::File;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use uv_safe::fs::Metadata;
use uv_safe::{ErrorCode, Result};

use crate::transfer::{SMALL_FILE, read_at, read_if_in_memory};

const BINARY: &str = "application/octet-stream";
/// A longer file is not read to its end, and so is never said to be UTF-8.
const LONGEST_CHECKED: u64 = 16 << 20;
/// How much of a file's start tells text from other data.
const SAMPLE: usize = 1024;
const MOST_REMEMBERED: usize = 10_000;

/// The values of `Content-Type` and `Content-Encoding`.
pub(crate) struct Content {
    pub(crate) kind: Cow<'static, str>,
    pub(crate) is_gzipped: bool,
}

/// What the bytes of a file show.
#[derive(Clone, Copy, Default)]
struct Traits {
    is_text: bool,
    is_utf8: bool,
    is_gzip: bool,
}

/// Device, inode, size and change time.
type Version = (u64, u64, u64, SystemTime);

/// Examines each version of a file once.
#[derive(Default)]
pub(crate) struct Examiner(Mutex<HashMap<Version, Traits>>);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Thread {
    /// Fails with `EAGAIN` rather than read much, or wait for the disk.
    Loop,
    Pool,
}

impl Examiner {
    pub(crate) fn content(
        &self,
        path: &Path,
        file: &File,
        metadata: &Metadata,
        thread: Thread,
    ) -> Result<Content> {
        let extension = path.extension().and_then(|it| it.to_str());
        let is = |name| extension.is_some_and(|it: &str| it.eq_ignore_ascii_case(name));
        let traits = || self.traits(file, metadata, thread);
        // The table lacks `.cjs`, and has a name for `.mjs` that RFC 9239 retired.
        let listed = match is("cjs") || is("mjs") {
            true => Some("text/javascript"),
            false => mime_guess::from_path(path).first_raw(),
        };
        // `.ts` is both TypeScript and a video stream.
        let is_open_question = listed.is_none() || is("ts");
        let listed = listed.unwrap_or(BINARY);
        let kind = match is_open_question || listed.starts_with("text/") {
            false => listed.into(),
            true => match (traits()?, is_open_question) {
                (Traits { is_text: false, .. }, true) => listed.into(),
                (Traits { is_utf8: true, .. }, true) => "text/plain; charset=utf-8".into(),
                (Traits { is_utf8: true, .. }, false) => format!("{listed}; charset=utf-8").into(),
                (_, true) => "text/plain".into(),
                (_, false) => listed.into(),
            },
        };
        let is_gzipped = is("svgz") && traits()?.is_gzip;
        Ok(Content { kind, is_gzipped })
    }

    fn traits(&self, file: &File, it: &Metadata, thread: Thread) -> Result<Traits> {
        let version = (it.dev(), it.ino(), it.len(), it.changed());
        if let Some(&traits) = self.known().get(&version) {
            return Ok(traits);
        }
        let has_settled = has_settled(it.changed());
        let traits = match thread {
            Thread::Loop if it.len() > SMALL_FILE => Err(ErrorCode::EAGAIN.into()),
            Thread::Loop => examine(it.len(), |room, at| read_if_in_memory(file, room, at)),
            Thread::Pool => examine(it.len(), |room, at| read_at(file, room, at)),
        }?;
        if has_settled {
            let mut known = self.known();
            if known.len() == MOST_REMEMBERED {
                known.clear();
            }
            known.insert(version, traits);
        }
        Ok(traits)
    }

    fn known(&self) -> MutexGuard<'_, HashMap<Version, Traits>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Whether another change would get another time. Within one tick of the file system's clock it
/// would not.
pub(crate) fn has_settled(changed: SystemTime) -> bool {
    (changed.elapsed()).is_ok_and(|age| age > Duration::from_secs(2))
}

fn examine(size: u64, read: impl Fn(&mut [u8], u64) -> Result<usize>) -> Result<Traits> {
    let mut room = vec![0; size.min(64 * 1024) as usize];
    let (mut traits, mut offset) = (Traits::default(), 0);
    while offset < size {
        let count = read(&mut room, offset)?;
        let chunk = &room[..count];
        if offset == 0 {
            traits.is_text = looks_like_text(&chunk[..count.min(SAMPLE)]);
            traits.is_gzip = chunk.starts_with(b"\x1f\x8b");
        }
        // A character that the chunk's end cuts in two is read again with the next.
        let valid = match str::from_utf8(chunk) {
            Ok(_) => count,
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            Err(_) => 0,
        };
        if valid == 0 || size > LONGEST_CHECKED || only_passes_for_utf8(chunk) {
            return Ok(traits);
        }
        offset += valid as u64;
    }
    traits.is_utf8 = true;
    Ok(traits)
}

/// Text starts with UTF-16's byte order mark, or has no control characters but those of terminals.
fn looks_like_text(start: &[u8]) -> bool {
    let is_binary = |byte: &u8| matches!(byte, 0..=6 | 0x0e..=0x1a | 0x1c..=0x1f);
    matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) || !start.iter().any(is_binary)
}

/// UTF-16 and ISO 2022 can be valid UTF-8 by accident. Their NULs and escapes give them away.
fn only_passes_for_utf8(chunk: &[u8]) -> bool {
    chunk.contains(&0) || (chunk.contains(&0x1b) && chunk.windows(2).any(|it| it == b"\x1b$"))
}
