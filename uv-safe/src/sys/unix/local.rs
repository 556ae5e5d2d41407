//! Local sockets: their files, and the descriptors that they carry.

use std::ffi::c_int;
use std::mem::{self, MaybeUninit};
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{self, Path, PathBuf};
use std::{fs, io};

use super::descriptor::{close_on_exec, own};
use super::errno::{checked, retried};
use super::flavor::net::{RECEIVE_CLOSE_ON_EXEC, local_socket};

/// The file of a bound socket. Dropping this removes it, unless another has taken its name.
///
/// Drop it before the socket, which keeps the inode's number from being used again.
#[derive(Debug)]
pub(crate) struct SocketFile {
    path: PathBuf,
    inode: Option<(u64, u64)>,
}

impl SocketFile {
    /// Makes a stream socket at `path`.
    pub(crate) fn bind(path: &Path) -> io::Result<(OwnedFd, Self)> {
        // SAFETY: all zeros is an address with no name.
        let mut addr: libc::sockaddr_un = unsafe { mem::zeroed() };
        let name = path.as_os_str().as_bytes();
        if name.contains(&0) || name.len() >= addr.sun_path.len() {
            return Err(io::Error::from_raw_os_error(libc::EINVAL));
        }
        addr.sun_family = libc::AF_UNIX as _;
        for (place, &byte) in addr.sun_path.iter_mut().zip(name) {
            *place = byte as _;
        }
        let (socket, size) = (local_socket()?, size_of_val(&addr) as libc::socklen_t);
        // SAFETY: the address has this size.
        checked(unsafe { libc::bind(socket.as_raw_fd(), (&raw const addr).cast(), size) })?;
        // The working directory may change, though its own name may be of no use to this user.
        let absolute = path::absolute(path).ok().filter(|it| inode(it).is_some());
        let (inode, path) = (inode(path), absolute.unwrap_or_else(|| path.to_owned()));
        Ok((socket, Self { path, inode }))
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if self.inode.is_some() && inode(&self.path) == self.inode {
            // A file that cannot be removed is found by whoever binds next.
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn inode(path: &Path) -> Option<(u64, u64)> {
    let metadata = path.symlink_metadata().ok()?;
    Some((metadata.dev(), metadata.ino()))
}

/// Reads from a socket without waiting, whatever its mode. `take` gets each descriptor that came
/// with the bytes, and then `None` if the system had no room for the rest.
pub(crate) fn receive(
    socket: BorrowedFd<'_>,
    room: &mut [MaybeUninit<u8>],
    mut take: impl FnMut(Option<OwnedFd>),
) -> io::Result<usize> {
    const FLAGS: c_int = libc::MSG_DONTWAIT | RECEIVE_CLOSE_ON_EXEC;
    let mut control = [0_u64; 256];
    let mut vector = libc::iovec {
        iov_base: room.as_mut_ptr().cast(),
        iov_len: room.len(),
    };
    // SAFETY: all zeros is an empty message. The kernel fills no more than the room that it is told
    // of, and a header of this type is followed by descriptors that are now ours alone.
    unsafe {
        let mut message: libc::msghdr = mem::zeroed();
        (message.msg_iov, message.msg_iovlen) = (&raw mut vector, 1);
        message.msg_control = control.as_mut_ptr().cast();
        message.msg_controllen = size_of_val(&control) as _;
        let count = retried(|| libc::recvmsg(socket.as_raw_fd(), &raw mut message, FLAGS))?;
        let mut header = libc::CMSG_FIRSTHDR(&raw const message);
        while !header.is_null() {
            if ((*header).cmsg_level, (*header).cmsg_type) == (libc::SOL_SOCKET, libc::SCM_RIGHTS) {
                let length = (*header).cmsg_len as u32 - libc::CMSG_LEN(0);
                let numbers = libc::CMSG_DATA(header).cast::<c_int>();
                for at in 0..length as usize / size_of::<c_int>() {
                    let fd = own(numbers.add(at).read_unaligned());
                    let is_private = RECEIVE_CLOSE_ON_EXEC != 0 || close_on_exec(&fd).is_ok();
                    take(is_private.then_some(fd));
                }
            }
            header = libc::CMSG_NXTHDR(&raw const message, header);
        }
        if message.msg_flags & libc::MSG_CTRUNC != 0 {
            take(None);
        }
        Ok(count.cast_unsigned())
    }
}
