//! Every call in every state.

use std::net::SocketAddr;

use uv_safe::{Loop, Owned, Result, Tcp, prelude::*};

use super::{ANY_PORT, bound, connected, peer_listener};
use crate::support::with_loop;

type Call = fn(&Tcp, SocketAddr) -> Result<()>;

/// Each call, with the states that allow it.
const CALLS: [(&str, &[&str], Call); 10] = [
    ("bind", &["fresh"], |tcp, _| tcp.bind(ANY_PORT)),
    ("open", &["fresh"], |tcp, _| tcp.open(peer_listener().0)),
    ("listen", &["bound"], |tcp, _| tcp.listen(1, |_, _| {})),
    ("accept", &["listening"], |tcp, _| {
        tcp.accept().map(|it| it.close())
    }),
    ("connect", &["fresh", "bound"], |tcp, addr| {
        tcp.connect(addr, |_, _| {})
    }),
    ("read_start", &["connecting", "connected"], |tcp, _| {
        tcp.read_start(|_, _| {})
    }),
    ("try_read", &["connected"], |tcp, _| {
        tcp.try_read(&mut [0]).map(drop)
    }),
    ("try_write", &["connecting", "connected"], |tcp, _| {
        tcp.try_write(b"x").map(drop)
    }),
    ("write", &["connecting", "connected"], |tcp, _| {
        Ok(tcp.write("x", |_, _, _| {}).map(drop)?)
    }),
    ("shutdown", &["connecting", "connected"], |tcp, _| {
        tcp.shutdown(|_, _| {})
    }),
];

fn in_state(lp: &mut Loop, state: &str, listening_at: SocketAddr) -> Owned<Tcp> {
    let (tcp, addr) = match state {
        "fresh" => return Tcp::new(lp).unwrap().into(),
        "connected" => return connected(lp).0,
        _ => bound(lp),
    };
    match state {
        "listening" => tcp.listen(1, |_, _| {}).unwrap(),
        "connecting" => tcp.connect(listening_at, |_, _| {}).unwrap(),
        "failed" => {
            let failed = Owned::new(Tcp::new(lp).unwrap());
            failed.connect(addr, |_, _| {}).unwrap();
            lp.run().unwrap();
            return failed;
        }
        _ => {}
    }
    tcp
}

#[test]
fn a_call_in_the_wrong_state_is_refused_and_changes_nothing() {
    for state in [
        "fresh",
        "bound",
        "connecting",
        "connected",
        "listening",
        "failed",
    ] {
        with_loop(|lp| {
            let (_listener, addr) = peer_listener();
            for (name, allowed, call) in CALLS {
                let tcp = in_state(lp, state, addr);
                let before = tcp.record();
                assert_eq!(before.state, Some(state));
                let message = call(&tcp, addr).err().map(|error| error.to_string());
                let refusal = format!("not allowed while the Tcp is {state}");
                let refused = message.is_some_and(|message| message.starts_with(&refusal));
                assert_eq!(refused, !allowed.contains(&state), "{name} while {state}");
                assert!(!refused || tcp.record() == before);
                lp.run_nowait().unwrap();

                tcp.close();
                let message = call(&tcp, addr).unwrap_err().to_string();
                assert_eq!(message, "the Tcp is closed (EBADF)", "{name} after {state}");
            }
        });
    }
}
