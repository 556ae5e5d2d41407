//! Name resolution. Only `localhost` and numeric addresses are looked up.

use std::cell::RefCell;
use std::net::{Ipv4Addr, SocketAddr};
use std::rc::Rc;

use uv_safe::dns::{self, AddrInfoFlags, Hints, NameInfoFlags, SocketType};
use uv_safe::{AddressFamily, ErrorCode};

use crate::support::{finish, in_own_process, with_loop};
use crate::work::with_pool_held;

const AS_NUMBERS: NameInfoFlags = NameInfoFlags::NUMERIC_HOST.union(NameInfoFlags::NUMERIC_SERVICE);

fn numeric() -> Hints {
    Hints::new().flags(AddrInfoFlags::NUMERIC_HOST | AddrInfoFlags::NUMERIC_SERVICE)
}

fn addr(text: &str) -> SocketAddr {
    text.parse().unwrap()
}

#[test]
fn localhost_resolves_alike_in_each_form() {
    with_loop(|lp| {
        let hints = Hints::new()
            .family(AddressFamily::V4)
            .socket_type(SocketType::Stream);
        let (host, service) = (Some("localhost"), Some("8080"));
        let expected = dns::getaddrinfo_blocking(host, service, hints).unwrap();
        let first = &expected[0];
        assert_eq!(first.addr, addr("127.0.0.1:8080"));
        assert_eq!(
            (first.socket_type, first.protocol),
            (Some(SocketType::Stream), if cfg!(unix) { 6 } else { 0 })
        );
        assert_eq!(first.canonical_name, None);

        let called = Rc::new(RefCell::new(Vec::new()));
        let seen = Rc::clone(&called);
        dns::getaddrinfo(lp, host, service, hints, move |list| {
            drop(seen.replace(list.unwrap()))
        })
        .unwrap();
        let future = dns::getaddrinfo_async(lp, host, service, hints);
        assert_eq!(finish(lp, future).unwrap(), expected);
        assert_eq!(called.take(), expected);
    });
}

#[test]
fn hints_choose_among_the_results() {
    let resolve = |host, hints| dns::getaddrinfo_blocking(host, Some("53"), hints).unwrap();
    let all = resolve(Some("::1"), numeric());
    assert!(all.iter().all(|info| info.addr == addr("[::1]:53")));
    let has = |wanted| all.iter().any(|info| info.socket_type == Some(wanted));
    // Windows gives one result for all types of socket.
    assert!(cfg!(windows) || has(SocketType::Stream) && has(SocketType::Datagram));

    let udp = resolve(Some("127.0.0.1"), numeric().protocol(17));
    assert_eq!((udp.len(), udp[0].protocol), (1, 17));
    assert!(cfg!(windows) || udp[0].socket_type == Some(SocketType::Datagram));

    let passive = Hints::new()
        .family(AddressFamily::V4)
        .flags(AddrInfoFlags::PASSIVE);
    assert_eq!(resolve(None, passive)[0].addr.ip(), Ipv4Addr::UNSPECIFIED);
    assert_eq!(
        resolve(None, Hints::new().family(AddressFamily::V6))[0].addr,
        addr("[::1]:53")
    );

    let named = Hints::new().flags(AddrInfoFlags::NUMERIC_HOST | AddrInfoFlags::CANONICAL_NAME);
    let name = resolve(Some("127.0.0.1"), named).remove(0).canonical_name;
    assert_eq!(name.as_deref(), Some("127.0.0.1"));
}

#[test]
fn flags_that_are_not_listed_never_reach_the_resolver() {
    let unlisted = !AddrInfoFlags::all().bits();
    let flags = AddrInfoFlags::from_bits_retain(unlisted) | AddrInfoFlags::NUMERIC_HOST;
    let found = dns::getaddrinfo_blocking(Some("127.0.0.1"), None, Hints::new().flags(flags));
    assert_eq!(found.unwrap()[0].addr, addr("127.0.0.1:0"));
}

#[test]
fn a_failed_lookup_names_its_cause() {
    with_loop(|lp| {
        let future = dns::getaddrinfo_async(lp, Some("localhost"), None, numeric());
        assert_eq!(
            finish(lp, future).unwrap_err().code(),
            ErrorCode::EAI_NONAME
        );
        let error = dns::getaddrinfo_blocking(Some("localhost"), None, numeric()).unwrap_err();
        assert_eq!(error.code(), ErrorCode::EAI_NONAME);
    });
}

#[test]
fn a_bad_host_is_refused_and_the_closure_dropped() {
    with_loop(|lp| {
        let captured = Rc::new(());
        for host in [None, Some(""), Some("a\0b"), Some(&*"a".repeat(300))] {
            let inner = Rc::clone(&captured);
            let callback = move |_| panic!("a refused request called back with {inner:?}");
            let error = dns::getaddrinfo(lp, host, None, numeric(), callback).unwrap_err();
            assert_eq!(error.code(), ErrorCode::EINVAL, "{host:?}");
            assert_eq!(Rc::strong_count(&captured), 1);
        }
    });
}

#[test]
#[cfg_attr(
    windows,
    ignore = "Wine: GetNameInfoW fails without setting the last error"
)]
fn an_address_gets_its_names_in_each_form() {
    with_loop(|lp| {
        let v6 = dns::getnameinfo_blocking(lp, addr("[::1]:443"), AS_NUMBERS).unwrap();
        assert_eq!((&*v6.host, &*v6.service), ("::1", "443"));

        let called = Rc::new(RefCell::new(None));
        let seen = Rc::clone(&called);
        let callback = move |names| drop(seen.replace(Some(names)));
        dns::getnameinfo(lp, addr("127.0.0.1:80"), AS_NUMBERS, callback).unwrap();
        let future =
            dns::getnameinfo_async(lp, addr("127.0.0.1:80"), NameInfoFlags::NUMERIC_SERVICE);
        assert!(finish(lp, future).unwrap().host.starts_with("localhost"));
        let v4 = called.take().unwrap().unwrap();
        assert_eq!((&*v4.host, &*v4.service), ("127.0.0.1", "80"));

        let impossible = AS_NUMBERS | NameInfoFlags::NAME_REQUIRED;
        let future = dns::getnameinfo_async(lp, addr("127.0.0.1:80"), impossible);
        assert_eq!(
            finish(lp, future).unwrap_err().code(),
            ErrorCode::EAI_NONAME
        );
    });
}

// Another test's lookup could take these past the work that holds the pool.
#[test]
fn cancelled_lookups_end_like_other_requests() {
    in_own_process("dns::cancelled_lookups_end_like_other_requests", || {
        with_loop(|lp| {
            let (forward, reverse) = with_pool_held(lp, || {
                let forward = dns::getaddrinfo_async(lp, Some("::1"), None, numeric());
                let reverse = dns::getnameinfo_async(lp, addr("[::1]:1"), AS_NUMBERS);
                assert!(forward.cancel() && reverse.cancel());
                (forward, reverse)
            });
            assert_eq!(
                finish(lp, forward).unwrap_err().code(),
                ErrorCode::ECANCELED
            );
            assert_eq!(
                finish(lp, reverse).unwrap_err().code(),
                ErrorCode::ECANCELED
            );
        });
    });
}

#[test]
fn an_overlong_name_is_refused_before_it_is_encoded() {
    let host = String::from_iter('\u{4e00}'..'\u{5000}');
    let error = dns::getaddrinfo_blocking(Some(&host), None, numeric()).unwrap_err();
    assert_eq!(error.code(), ErrorCode::EINVAL);
    assert!(error.to_string().contains("at most 1,024 bytes"), "{error}");
}

#[test]
fn a_number_that_is_no_port_is_refused() {
    with_loop(|lp| {
        let (host, hints) = (
            Some("127.0.0.1"),
            Hints::new().flags(AddrInfoFlags::NUMERIC_HOST),
        );
        for port in ["65536", " +65616", "-1", "4294967376"].map(Some) {
            let future = dns::getaddrinfo_async(lp, host, port, hints);
            for refusal in [
                dns::getaddrinfo_blocking(host, port, hints).unwrap_err(),
                dns::getaddrinfo(lp, host, port, hints, |_| unreachable!()).unwrap_err(),
                finish(lp, future).unwrap_err(),
            ] {
                assert_eq!(refusal.code(), ErrorCode::EAI_SERVICE);
            }
        }
        let found = dns::getaddrinfo_blocking(host, Some("65535"), hints).unwrap();
        assert_eq!(found[0].addr.port(), 65_535);
    });
}

#[test]
fn a_failed_lookup_names_its_host_in_each_form() {
    with_loop(|lp| {
        let host = Some("1.2.x");
        let awaited = dns::getaddrinfo_async(lp, host, None, numeric());
        for found in [
            finish(lp, awaited),
            dns::getaddrinfo_blocking(host, None, numeric()),
        ] {
            let expected = r#"getaddrinfo "1.2.x": unknown node or service (EAI_NONAME)"#;
            assert_eq!(found.unwrap_err().to_string(), expected);
        }
    });
}
