//! The arguments of operations.
//!
//! A derived operation takes an argument from the function here that is named `CONVERSION_PARAMETER`
//! or else `CONVERSION`. Plain numbers and texts have no general supplier: one might name a process
//! or a host, so someone has to look at each new use.

mod basic;
mod files;
mod streams;
mod system;

pub(crate) use {basic::*, files::*, streams::*, system::*};

// Conversions that take the same values as another.
pub(crate) use self::{
    bool as multicast_loop, borrowed_fd as pipe_fd, borrowed_fd as polled_fd,
    bytes_mut as borrowed_file_target, dir as borrowed_dir, dir as dir_to_close,
    file as borrowed_file, path as watched_path, socket_addr as peer_addr,
    socket_name as peer_name, ttl as multicast_ttl, u32_backlog as u32_count,
    u32_backlog as u32_index, u32_uid as u32_gid, u64_offset as u64_size,
    write_buffer as buffer_mut, write_buffer as carrier_buffer, write_buffer as file_source,
    write_buffer as file_target, write_buffers as file_sources, write_buffers as file_targets,
    write_slice as carrier_slice, write_slice as borrowed_file_source,
    write_slices as borrowed_file_sources,
};
