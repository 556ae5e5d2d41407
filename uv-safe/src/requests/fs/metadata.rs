//! What is known about a file, and about a file system.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use uv_sys::{uv_stat_t, uv_statfs_t, uv_timespec_t};

use super::FileType;
use crate::sys::{self, Stamp, fs::Kind};
use crate::values::version;

/// A file's type, size, owner and times, as they were at one moment.
#[derive(Clone)]
#[doc(alias = "uv_stat_t")]
pub struct Metadata(pub(super) uv_stat_t);

#[expect(clippy::len_without_is_empty, reason = "as in std")]
impl Metadata {
    /// What kind of thing it is.
    pub fn file_type(&self) -> FileType {
        match sys::fs::kind(self.mode()) {
            Some(Kind::File) => FileType::File,
            Some(Kind::Dir) => FileType::Dir,
            Some(Kind::Symlink) => FileType::Symlink,
            Some(Kind::Fifo) => FileType::Fifo,
            Some(Kind::Socket) => FileType::Socket,
            Some(Kind::CharDevice) => FileType::CharDevice,
            Some(Kind::BlockDevice) => FileType::BlockDevice,
            None => FileType::Unknown,
        }
    }

    /// The size in bytes.
    pub fn len(&self) -> u64 {
        self.0.st_size
    }

    /// Whether it is a regular file.
    pub fn is_file(&self) -> bool {
        self.file_type() == FileType::File
    }

    /// Whether it is a directory.
    pub fn is_dir(&self) -> bool {
        self.file_type() == FileType::Dir
    }

    /// Whether it is a symbolic link.
    pub fn is_symlink(&self) -> bool {
        self.file_type() == FileType::Symlink
    }

    /// When the contents were last read, as far as the file system records that.
    pub fn accessed(&self) -> SystemTime {
        time(self.0.st_atim)
    }

    /// When the contents last changed.
    pub fn modified(&self) -> SystemTime {
        time(self.0.st_mtim)
    }

    /// When the contents or the metadata last changed.
    pub fn changed(&self) -> SystemTime {
        time(self.0.st_ctim)
    }

    /// When it was made, if the file system records that. Where the kernel has no `statx`, this is
    /// [`changed`](Self::changed) instead.
    pub fn created(&self) -> Option<SystemTime> {
        Some(time(self.0.st_birthtim)).filter(|&time| time != UNIX_EPOCH)
    }

    /// The type and permission bits.
    pub fn mode(&self) -> u32 {
        self.0.st_mode as u32
    }

    /// The owner's user id.
    pub fn uid(&self) -> u32 {
        self.0.st_uid as u32
    }

    /// The group's id.
    pub fn gid(&self) -> u32 {
        self.0.st_gid as u32
    }

    /// The device that holds it.
    pub fn dev(&self) -> u64 {
        self.0.st_dev
    }

    /// Its number on that device.
    pub fn ino(&self) -> u64 {
        self.0.st_ino
    }

    /// How many names it has.
    pub fn nlink(&self) -> u64 {
        self.0.st_nlink
    }

    /// The device that it stands for, if it is one.
    pub fn rdev(&self) -> u64 {
        self.0.st_rdev
    }

    /// The size of read or write that suits it best.
    pub fn blksize(&self) -> u64 {
        self.0.st_blksize
    }

    /// The storage that it takes, in units of 512 bytes.
    pub fn blocks(&self) -> u64 {
        self.0.st_blocks
    }

    #[allow(clippy::useless_conversion, reason = "`long` may have 32 bits")]
    pub(super) fn stamp(&self) -> Stamp {
        let changed = self.0.st_ctim;
        Stamp {
            dev: self.dev(),
            ino: self.ino(),
            mode: self.mode(),
            size: self.len(),
            changed: (changed.tv_sec.into(), changed.tv_nsec as u32),
        }
    }
}

impl fmt::Debug for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metadata")
            .field("file_type", &self.file_type())
            .field("len", &self.len())
            .field("mode", &format_args!("{:#o}", self.mode()))
            .field("modified", &self.modified())
            .finish_non_exhaustive()
    }
}

/// A `SystemTime` has room for every number of seconds that the kernel can report.
fn time(time: uv_timespec_t) -> SystemTime {
    let seconds = Duration::from_secs(time.tv_sec.unsigned_abs() as _);
    let whole = if time.tv_sec < 0 {
        UNIX_EPOCH - seconds
    } else {
        UNIX_EPOCH + seconds
    };
    whole + Duration::from_nanos(time.tv_nsec.clamp(0, 999_999_999) as u64)
}

/// The size and free space of a file system.
#[derive(Clone, Debug)]
#[doc(alias = "uv_statfs_t")]
pub struct FileSystemStats {
    kind: u64,
    block_size: u64,
    transfer_size: u64,
    blocks: u64,
    free_blocks: u64,
    available_blocks: u64,
    files: u64,
    free_files: u64,
}

impl FileSystemStats {
    /// # Safety
    ///
    /// libuv has filled `stats` in.
    pub(super) unsafe fn new(stats: *const uv_statfs_t) -> Self {
        // SAFETY: the caller's promise. Only the fields that this libuv sets are read.
        unsafe {
            Self {
                kind: (*stats).f_type,
                // An older libuv leaves the field as it was allocated.
                block_size: match version::is_at_least(52) {
                    true => (*stats).f_frsize,
                    false => (*stats).f_bsize,
                },
                transfer_size: (*stats).f_bsize,
                blocks: (*stats).f_blocks,
                free_blocks: (*stats).f_bfree,
                available_blocks: (*stats).f_bavail,
                files: (*stats).f_files,
                free_files: (*stats).f_ffree,
            }
        }
    }

    /// The number that stands for the file system's type, as `statfs(2)` lists them.
    pub fn kind(&self) -> u64 {
        self.kind
    }

    /// The size in bytes of the blocks that are counted here.
    pub fn block_size(&self) -> u64 {
        self.block_size
    }

    /// The size of read or write that suits it best.
    pub fn transfer_size(&self) -> u64 {
        self.transfer_size
    }

    /// How many blocks it has.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// How many blocks are free.
    pub fn free_blocks(&self) -> u64 {
        self.free_blocks
    }

    /// How many free blocks an unprivileged user may take.
    pub fn available_blocks(&self) -> u64 {
        self.available_blocks
    }

    /// How many files it has room for in all.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// How many more files it has room for.
    pub fn free_files(&self) -> u64 {
        self.free_files
    }
}

crate::sys::unix_only! {
    impl Metadata {
        /// Who may read, write and run it.
        pub fn permissions(&self) -> std::fs::Permissions {
            sys::fs::permissions(self.mode())
        }
    }
}
