//! The resolver, against a server that each test runs on loopback.

mod responder;

use std::cell::RefCell;
use std::net::{IpAddr, Ipv4Addr, UdpSocket};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::Duration;

use c_ares_example::{Family, Resolver, Result, code};
use uv_codegen_runtime::Refusal;
use uv_safe::{Loop, assert_nothing_left};

use responder::{V4, V6, with_responder};

const PATIENT: Duration = Duration::from_secs(300);

type Outcome = std::result::Result<Vec<IpAddr>, i64>;

fn found() -> Outcome {
    Ok(V4.map(IpAddr::from).into())
}

/// A resolver that callbacks can reach and drop, and what its lookups came to.
#[derive(Clone, Default)]
struct Client {
    resolver: Rc<RefCell<Option<Rc<Resolver>>>>,
    outcomes: Rc<RefCell<Vec<Outcome>>>,
}

impl Client {
    fn resolver(&self) -> Rc<Resolver> {
        self.resolver.borrow().clone().unwrap()
    }

    fn drop_resolver(&self) {
        drop(self.resolver.take());
    }

    fn record(&self, result: Result<Vec<IpAddr>>) {
        let outcome = result.map_err(|error| error.code().unwrap());
        self.outcomes.borrow_mut().push(outcome);
    }

    /// Looks a name up, records the outcome and then runs `next`.
    fn lookup_then(&self, name: &str, family: Family, next: impl FnOnce(&Self) + 'static) {
        let client = self.clone();
        let callback = move |result| {
            client.record(result);
            next(&client);
        };
        self.resolver().lookup(name, family, callback).unwrap();
    }

    fn lookup(&self, name: &str, family: Family) {
        self.lookup_then(name, family, |_| {});
    }

    #[track_caller]
    fn expect(&self, expected: &[Outcome]) {
        assert_eq!(self.outcomes.take(), expected);
    }
}

/// Runs a test, after which no handle, channel, query or closure may be left.
fn scenario(timeout: Duration, test: impl FnOnce(&mut Loop, &Client)) {
    let client = Client::default();
    with_responder(|server| {
        assert_nothing_left(|| {
            let mut lp = Loop::new().unwrap();
            let resolver = Resolver::new(&lp, server, timeout).unwrap();
            client.resolver.replace(Some(Rc::new(resolver)));
            test(&mut lp, &client);
            client.drop_resolver();
            lp.close().unwrap();
        });
    });
    client.expect(&[]);
    assert_eq!(Rc::strong_count(&client.outcomes), 1);
}

#[test]
fn resolves_each_family_and_reports_a_missing_name() {
    scenario(PATIENT, |lp, client| {
        client.lookup("host.test", Family::V4);
        client.lookup("host.test", Family::V6);
        client.lookup("missing.test", Family::Both);
        client.expect(&[]);
        lp.run().unwrap();
        client.expect(&[found(), Ok(vec![V6.into()]), Err(code::NOT_FOUND)]);
    });
}

#[test]
fn resolves_as_a_future() {
    scenario(PATIENT, |lp, client| {
        let lookup = client.resolver().lookup_async("host.test", Family::Both);
        let mut addresses = lp.block_on(async |_| lookup.await).unwrap();
        addresses.sort();
        assert_eq!(addresses, [V4[0].into(), V4[1].into(), IpAddr::from(V6)]);
    });
}

#[test]
fn follows_a_truncated_answer_to_tcp() {
    scenario(PATIENT, |lp, client| {
        client.lookup("long.test", Family::V4);
        lp.run().unwrap();
        client.expect(&[found()]);
    });
}

#[test]
fn calls_back_before_it_returns_when_no_query_is_needed() {
    scenario(PATIENT, |_, client| {
        client.lookup("127.0.0.9", Family::V4);
        client.expect(&[Ok(vec![[127, 0, 0, 9].into()])]);
        let refused = client
            .resolver()
            .lookup("a\0b", Family::V4, |_| unreachable!());
        assert_eq!(refused.unwrap_err().refusal(), Some(Refusal::InteriorNul));
    });
}

#[test]
fn a_callback_starts_the_next_lookup() {
    scenario(PATIENT, |lp, client| {
        client.lookup_then("host.test", Family::V4, |client| {
            client.lookup("long.test", Family::V4)
        });
        lp.run().unwrap();
        client.expect(&[found(), found()]);
    });
}

#[test]
fn cancels_pending_lookups_and_goes_on() {
    scenario(PATIENT, |lp, client| {
        client.lookup("silent.test", Family::Both);
        client.lookup_then("silent.test", Family::V4, |client| {
            client.lookup("host.test", Family::V4)
        });
        client.resolver().cancel().unwrap();
        client.expect(&[Err(code::CANCELLED), Err(code::CANCELLED)]);
        lp.run().unwrap();
        client.expect(&[found()]);
    });
}

#[test]
fn a_half_answered_lookup_fails_when_it_is_cancelled_or_dropped() {
    let cancel: fn(&Client) = |client| client.resolver().cancel().unwrap();
    for (end, code) in [
        (cancel, code::CANCELLED),
        (Client::drop_resolver, code::DROPPED),
    ] {
        scenario(PATIENT, |lp, client| {
            client.lookup("half.test", Family::Both);
            // The server answers in order, so by the end of this the first half is in.
            let later = client.resolver().lookup_async("host.test", Family::V4);
            lp.block_on(async |_| later.await).unwrap();
            client.expect(&[]);
            end(client);
            client.expect(&[Err(code)]);
        });
    }
}

#[test]
fn tells_a_servers_failures_from_its_absence() {
    scenario(PATIENT, |lp, client| {
        client.lookup("refused.test", Family::Both);
        client.lookup("broken.test", Family::V4);
        lp.run().unwrap();
        client.expect(&[Err(code::REFUSED), Err(code::SERVER_FAILED)]);
    });
}

#[test]
fn ignores_the_answer_to_another_question() {
    scenario(Duration::from_millis(20), |lp, client| {
        client.lookup("stray.test", Family::V4);
        lp.run().unwrap();
        client.expect(&[Err(code::TIMED_OUT)]);
    });
}

#[test]
fn a_literal_is_an_address_of_its_own_family_only() {
    scenario(PATIENT, |_, client| {
        client.lookup("127.0.0.9", Family::Both);
        client.expect(&[Ok(vec![[127, 0, 0, 9].into()])]);
        client.lookup("127.0.0.9", Family::V6);
        client.lookup("::1", Family::V4);
        client.lookup("::1", Family::V6);
        client.expect(&[
            Err(code::NO_ADDRESS),
            Err(code::NO_ADDRESS),
            Ok(vec![V6.into()]),
        ]);
    });
}

#[test]
fn refuses_to_cancel_from_inside_a_callback() {
    scenario(PATIENT, |lp, client| {
        client.lookup_then("host.test", Family::V4, |client| {
            let refusal = client.resolver().cancel().unwrap_err().refusal();
            assert!(matches!(refusal, Some(Refusal::InCallback { .. })));
        });
        client.lookup("long.test", Family::V4);
        lp.run().unwrap();
        client.expect(&[found(), found()]);
    });
}

#[test]
fn times_out() {
    scenario(Duration::from_millis(5), |lp, client| {
        client.lookup("silent.test", Family::Both);
        lp.run().unwrap();
        client.expect(&[Err(code::TIMED_OUT)]);
    });
}

#[test]
fn reports_a_port_that_turns_queries_away() {
    // The port stays ours, but takes datagrams only from itself.
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let server = socket.local_addr().unwrap();
    socket.connect(server).unwrap();
    scenario(PATIENT, |lp, client| {
        let resolver = Resolver::new(lp, server, PATIENT).unwrap();
        client.resolver.replace(Some(Rc::new(resolver)));
        client.lookup("host.test", Family::V4);
        lp.run().unwrap();
        client.expect(&[Err(code::UNREACHABLE)]);
    });
}

#[test]
fn a_drop_fails_pending_lookups() {
    scenario(PATIENT, |lp, client| {
        client.lookup("silent.test", Family::Both);
        client.lookup("silent.test", Family::V4);
        lp.run_nowait().unwrap();
        client.drop_resolver();
        client.expect(&[Err(code::DROPPED), Err(code::DROPPED)]);
        lp.run().unwrap();
    });
}

#[test]
fn a_drop_inside_a_callback_waits_for_c_to_return() {
    scenario(PATIENT, |lp, client| {
        client.lookup("silent.test", Family::V4);
        client.lookup_then("host.test", Family::V4, |client| {
            client.drop_resolver();
            client.expect(&[found()]);
        });
        lp.run().unwrap();
        client.expect(&[Err(code::DROPPED)]);
    });
}

#[test]
fn a_panic_in_a_callback_resumes_from_run_and_the_rest_go_on() {
    scenario(PATIENT, |lp, client| {
        client.lookup_then("host.test", Family::V4, |client| {
            client.lookup("long.test", Family::V4);
            resume_unwind(Box::new("boom"));
        });
        let panic = catch_unwind(AssertUnwindSafe(|| lp.run())).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"boom"));
        lp.run().unwrap();
        client.expect(&[found(), found()]);
    });
}

#[test]
fn a_resolver_that_outlives_its_loop_fails_its_lookups() {
    with_responder(|server| {
        assert_nothing_left(|| {
            let (mut lp, client) = (Loop::new().unwrap(), Client::default());
            lp.close_on_drop();
            let resolver = Resolver::new(&lp, server, PATIENT).unwrap();
            client.resolver.replace(Some(Rc::new(resolver)));
            client.lookup("silent.test", Family::V4);
            assert!(lp.close().unwrap_err().to_string().contains("Timer"));
            client.lookup("host.test", Family::V4);
            client.expect(&[Err(code::DROPPED), Err(code::DROPPED)]);
        });
    });
}
