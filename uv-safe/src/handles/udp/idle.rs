//! What libuv calls while nobody receives.
//!
//! When a peer's refusal arrives while a send is queued, libuv 1.52 and later enter their receive
//! path and assert that there are callbacks. The vendored build leaves callbacks that read nothing
//! with every socket. The others receive with such callbacks for as long as sends are pending.

use std::cell::Cell;
use std::ffi::c_uint;

use uv_codegen_runtime::Object;
use uv_codegen_runtime::v1::{Concrete, Wrapper};
use uv_sys::{sockaddr, uv_buf_t, uv_udp_recv_cb, uv_udp_t};

use crate::generated::{Handle, Prepare, Udp};
use crate::handles::descriptor;
use crate::handles::stream::read::lend_nothing;
use crate::sys::IS_UNIX;
use crate::sys::pinned::INTERNALS;
use crate::values::Result;

/// How a socket is being received from.
#[derive(Debug, Default)]
pub struct Reception {
    /// The trampoline of `recv_start`, once that has been called in the vendored build.
    trampoline: Cell<uv_udp_recv_cb>,
    /// Whether it receives only because sends are pending.
    is_feigned: Cell<bool>,
    /// Whether a hidden handle is waiting for the end of those sends.
    is_escorted: Cell<bool>,
}

extern "C" fn ignore(
    _: *mut uv_udp_t,
    _: isize,
    _: *const uv_buf_t,
    _: *const sockaddr,
    _: c_uint,
) {
}

/// Asks for batches only where [`park`] can save the rest of one from a stop.
pub(crate) fn batching_flag() -> c_uint {
    INTERNALS.map_or(0, |_| uv_sys::uv_udp_flags_UV_UDP_RECVMMSG)
}

/// Follows a start of receiving.
pub(crate) fn started(udp: &Udp) -> Result<()> {
    let raw = udp.obj().open()?;
    if let Some(internals) = INTERNALS {
        // SAFETY: the handle is open.
        let trampoline = unsafe { internals.receiver(raw) };
        udp.fields().trampoline.set(trampoline);
    }
    Ok(())
}

/// Follows the making of a handle, and the stop that makes way for a start.
///
/// Keeping the real callback lets the rest of a batch through, which would otherwise be lost.
pub(crate) fn park(udp: &Udp) -> Result<()> {
    let (raw, reception) = (udp.obj().open()?, udp.fields());
    reception.is_feigned.set(false);
    if let Some(internals) = INTERNALS {
        let receive = reception.trampoline.get().or(Some(ignore));
        // SAFETY: the handle is open, and the trampoline skips a call that has no buffer.
        unsafe { internals.set_receiver(raw, Some(lend_nothing), receive) };
    }
    Ok(())
}

/// Follows a stop of receiving.
pub(crate) fn stopped(udp: &Udp) -> Result<()> {
    park(udp)?;
    match udp.send_queue_count() {
        0 => Ok(()),
        _ => guard_sends(udp),
    }
}

/// Comes before a send.
#[inline]
pub(crate) fn guard_sends(udp: &Udp) -> Result<()> {
    if INTERNALS.is_some() || !IS_UNIX {
        return Ok(());
    }
    feign(udp);
    match udp.fields().is_escorted.replace(true) {
        true => Ok(()),
        false => escort(udp.clone()),
    }
}

/// A handle with no socket is left to its escort, since receiving would bind it to IPv4.
fn feign(udp: &Udp) {
    let raw = udp.obj().raw();
    // SAFETY: a handle with a descriptor is open. If it is receiving already, libuv refuses.
    let start = || unsafe { uv_sys::uv_udp_recv_start(raw, Some(lend_nothing), Some(ignore)) };
    if descriptor::exists(udp) && start() == 0 {
        udp.fields().is_feigned.set(true);
    }
}

/// Looks before each wait of the loop whether the sends have ended, and then stops feigning.
///
/// It also keeps the struct for the turn after a close: libuv 1.44 goes back to a socket that was
/// closed in its receive callback with sends pending.
fn escort(udp: Udp) -> Result<()> {
    let escort = Prepare::new(udp.event_loop())?;
    escort.obj().hide();
    escort.start(move |escort| {
        if udp.is_open() && udp.send_queue_count() != 0 {
            return feign(&udp);
        }
        escort.close();
        udp.fields().is_escorted.set(false);
        if udp.fields().is_feigned.get() {
            // This fails only on a closed handle, which does not receive either.
            let _ = udp.recv_stop();
        }
    })
}
