//! Files, directories and what is done to them. Sizes stay small.

use std::fs::Permissions;
use std::io::IoSliceMut;
use std::ops::{Deref, DerefMut};
use std::time::{Duration, UNIX_EPOCH};

use uv_safe::fs::{self, Access, Dir, File, FileTime, OpenOptions};

use crate::driver::*;
use crate::{sandbox, system};

/// A file that the program holds, or else one that only this call has.
pub(crate) fn file(call: &Call<'_>) -> Option<File> {
    let held = call
        .flag()
        .then(|| call.with(|file: &mut File| file.clone()));
    held.flatten().or_else(|| {
        let mut options = std::fs::File::options();
        let file = options.read(true).write(true).open(sandbox::path("file")?);
        file.ok().map(File::from)
    })
}

pub(crate) fn file_to_close(call: &Call<'_>) -> Option<File> {
    call.take().or_else(|| file(call))
}

pub(crate) fn dir(call: &Call<'_>) -> Option<Dir> {
    let open = || fs::open_dir_blocking(sandbox::path("dir")?).ok();
    call.take().or_else(open)
}

pub(crate) fn open_options(call: &Call<'_>) -> Option<OpenOptions> {
    let (mut options, bits) = (reach!(fs::OpenOptions::new()), call.choice());
    reach!(fs::OpenOptions::read(&mut options, bits & 1 == 0));
    reach!(fs::OpenOptions::write(&mut options, bits & 2 == 0));
    reach!(fs::OpenOptions::append(&mut options, bits & 4 != 0));
    reach!(fs::OpenOptions::truncate(&mut options, bits & 8 != 0));
    reach!(fs::OpenOptions::create(&mut options, bits & 16 != 0));
    reach!(fs::OpenOptions::create_new(&mut options, bits & 96 == 96));
    reach!(fs::OpenOptions::mode(
        &mut options,
        call.one_of([0o600, 0, u32::MAX])
    ));
    let flags = call.one_of(system::OPEN_FLAGS);
    reach!(fs::OpenOptions::custom_flags(&mut options, flags));
    Some(options)
}

pub(crate) fn file_offset(call: &Call<'_>) -> Option<Option<u64>> {
    let offset = u64_offset(call);
    Some(offset.filter(|_| call.flag()))
}

pub(crate) fn u64_offset(call: &Call<'_>) -> Option<u64> {
    Some(call.one_of([0, 3, 5000, u64::MAX]))
}

pub(crate) fn transfer_length(call: &Call<'_>) -> Option<usize> {
    Some(call.one_of([4, 0, 5000]))
}

pub(crate) fn file_time(call: &Call<'_>) -> Option<FileTime> {
    let far = Duration::from_secs(1 << if cfg!(windows) { 33 } else { 62 });
    let time = call.one_of([UNIX_EPOCH, UNIX_EPOCH + far, UNIX_EPOCH - far]);
    Some(call.one_of([FileTime::Now, FileTime::Unchanged, time.into()]))
}

pub(crate) fn file_permissions(call: &Call<'_>) -> Option<Permissions> {
    system::permissions(call.choice() % 3)
}

#[cfg(unix)]
pub(crate) fn file_owner(call: &Call<'_>) -> Option<Option<u32>> {
    Some(call.one_of([None, Some(0), Some(u32::MAX)]))
}

pub(crate) fn file_access(call: &Call<'_>) -> Option<Access> {
    Some(call.some_of([Access::READ, Access::WRITE, Access::EXECUTE]))
}

pub(crate) fn bytes_mut(call: &Call<'_>) -> Option<Vec<u8>> {
    Some(vec![0; call.one_of([8, 0, 300])])
}

/// Slices to read into, and the memory behind them.
#[derive(Debug)]
pub(crate) struct Targets {
    slices: Vec<IoSliceMut<'static>>,
    _memory: Vec<Vec<u8>>,
}

impl Deref for Targets {
    type Target = [IoSliceMut<'static>];

    fn deref(&self) -> &Self::Target {
        &self.slices
    }
}

impl DerefMut for Targets {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.slices
    }
}

pub(crate) fn borrowed_file_targets(call: &Call<'_>) -> Option<Targets> {
    let count = call.one_of([2, 0, 5]);
    let mut memory = Vec::from_iter((0..count).filter_map(|_| bytes_mut(call)));
    let slice = |bytes: &mut Vec<u8>| {
        // SAFETY: the slices go before the memory, and operations only lend them to one call.
        IoSliceMut::new(unsafe { std::slice::from_raw_parts_mut(bytes.as_mut_ptr(), bytes.len()) })
    };
    Some(Targets {
        slices: memory.iter_mut().map(slice).collect(),
        _memory: memory,
    })
}
