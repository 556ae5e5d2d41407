//! Compares the Rust declarations with what the C compiler makes of the pinned `uv.h`.

#![cfg(not(any(uv_safe_libuv = "system", uv_safe_libuv = "host")))]

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
#[allow(warnings)]
#[path = "../../src/shared"]
mod committed {
    pub(crate) mod c_library;
    #[rustfmt::skip]
    #[path = "linux.rs"]
    pub(crate) mod declared;
}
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
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
fn the_committed_declarations_have_the_c_layout() {
    assert_eq!(disagreements(&layouts::committed()), [""; 0]);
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
