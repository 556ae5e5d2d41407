//! Compares the Rust declarations with what the C compiler makes of the pinned `uv.h`.

mod compiler;
mod layouts;

use std::collections::BTreeSet;
use std::ffi::CStr;
use std::fs;

use layouts::Fact;

/// The facts on which the C compiler disagrees with Rust.
fn disagreements(facts: &[Fact]) -> Vec<String> {
    let values = compiler::evaluate(facts.iter().map(|fact| fact.c.as_str()));
    assert_eq!(values.len(), facts.len());
    (facts.iter().zip(values))
        .filter(|(fact, c)| fact.rust != *c)
        .map(|(fact, c)| format!("{}: {c} in C, {} in Rust", fact.c, fact.rust))
        .collect()
}

#[test]
fn libuv_types_have_the_c_layout() {
    assert_eq!(disagreements(&layouts::libuv()), [""; 0]);
}

#[test]
fn socket_addresses_have_the_c_layout_here_and_in_libc() {
    assert_eq!(disagreements(&layouts::socket_addresses()), [""; 0]);
}

#[test]
fn a_wrong_layout_is_noticed() {
    let wrong = Fact::new("sizeof(uv_tcp_t)", size_of::<uv_sys::uv_timer_t>());
    assert_eq!(disagreements(&[wrong]).len(), 1);
}

#[test]
fn every_struct_in_the_header_is_compared() {
    let header = fs::read_to_string(compiler::include_dir().join("uv.h")).unwrap();
    let mut defined = BTreeSet::new();
    let mut in_unnamed_struct = false;
    for line in header.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["typedef", "struct", "{"] => in_unnamed_struct = true,
            ["}", name] if in_unnamed_struct => {
                in_unnamed_struct = false;
                defined.insert(name.trim_end_matches(';').to_owned());
            }
            [.., kind @ ("struct" | "union"), name, "{"] if !name.starts_with("uv__") => {
                defined.insert(format!("{kind} {name}"));
            }
            _ => {}
        }
    }
    assert!(defined.contains("struct uv_loop_s") && defined.contains("uv_stat_t"));
    let facts = layouts::libuv();
    defined.retain(|name| !facts.iter().any(|fact| fact.c == format!("sizeof({name})")));
    assert!(defined.is_empty(), "not compared: {defined:?}");
}

#[test]
fn the_linked_library_agrees_on_sizes() {
    macro_rules! check {
        ($size:ident: $($kind:ident $ty:ident),*) => {$(
            // SAFETY: the function only maps a number to a number.
            let linked = unsafe { uv_sys::$size(uv_sys::$kind) };
            assert_eq!(linked, size_of::<uv_sys::$ty>(), stringify!($ty));
        )*};
    }
    check! { uv_handle_size:
        uv_handle_type_UV_ASYNC uv_async_t,
        uv_handle_type_UV_CHECK uv_check_t,
        uv_handle_type_UV_FS_EVENT uv_fs_event_t,
        uv_handle_type_UV_FS_POLL uv_fs_poll_t,
        uv_handle_type_UV_HANDLE uv_handle_t,
        uv_handle_type_UV_IDLE uv_idle_t,
        uv_handle_type_UV_NAMED_PIPE uv_pipe_t,
        uv_handle_type_UV_POLL uv_poll_t,
        uv_handle_type_UV_PREPARE uv_prepare_t,
        uv_handle_type_UV_PROCESS uv_process_t,
        uv_handle_type_UV_STREAM uv_stream_t,
        uv_handle_type_UV_TCP uv_tcp_t,
        uv_handle_type_UV_TIMER uv_timer_t,
        uv_handle_type_UV_TTY uv_tty_t,
        uv_handle_type_UV_UDP uv_udp_t,
        uv_handle_type_UV_SIGNAL uv_signal_t
    }
    check! { uv_req_size:
        uv_req_type_UV_REQ uv_req_t,
        uv_req_type_UV_CONNECT uv_connect_t,
        uv_req_type_UV_WRITE uv_write_t,
        uv_req_type_UV_SHUTDOWN uv_shutdown_t,
        uv_req_type_UV_UDP_SEND uv_udp_send_t,
        uv_req_type_UV_FS uv_fs_t,
        uv_req_type_UV_WORK uv_work_t,
        uv_req_type_UV_GETADDRINFO uv_getaddrinfo_t,
        uv_req_type_UV_GETNAMEINFO uv_getnameinfo_t,
        uv_req_type_UV_RANDOM uv_random_t
    }
    // SAFETY: the function returns a constant.
    let linked = unsafe { uv_sys::uv_loop_size() };
    assert_eq!(linked, size_of::<uv_sys::uv_loop_t>());
}

#[test]
fn header_bindings_and_library_are_the_pinned_version() {
    // SAFETY: both functions return constants, the second a static C string.
    let (number, text) = unsafe {
        (
            uv_sys::uv_version(),
            CStr::from_ptr(uv_sys::uv_version_string()),
        )
    };
    // Release 1.53.1 of libuv-sys2 bundles this one.
    assert_eq!(text, c"1.53.0");
    assert_eq!(number, uv_sys::UV_VERSION_HEX);
    assert_eq!(compiler::evaluate(["UV_VERSION_HEX"]), [number as usize]);
}
