//! An HTTP server and its clients.

use hyper::Response;
use hyper::service::service_fn;
use uv_safe::net::PipeListener;

use crate::driver::*;
use crate::peer::{self, Peer};
use crate::sandbox;
use crate::supply;

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::constructor("http::Server::serve", |call| {
        let lp = call.object()?;
        let listener = outcome(PipeListener::bind(&lp, sandbox::pipe_name()?))?;
        adopt(listener.get_ref());
        let (keeps_alive, stop) = (
            call.flag(),
            uv_safe::time::sleep(&lp, supply::millis(call)?),
        );
        let mut server = reach!(http::Server::new(listener));
        server = reach!(http::Server::with_http1(server, |it| it.keep_alive(keeps_alive)));
        server = reach!(http::Server::with_shutdown_timeout(
            server,
            supply::millis(call)?
        ));
        if call.flag() {
            server = reach!(http::Server::with_handshake(server, async |it| Ok(it)));
        }
        if call.choice() % 4 == 3 {
            server = reach!(http::Server::with_graceful_shutdown(server, stop));
        }
        let probe = call.many();
        let service = service_fn(move |mut request: hyper::Request<_>| {
            probe.fire();
            // The program holds the upgraded stream, and drops it when it likes.
            hold(hyper::upgrade::on(&mut request));
            let is_upgrade = request.headers().contains_key("upgrade");
            let response = Response::builder().status(if is_upgrade { 101 } else { 200 });
            std::future::ready(response.body(String::new()))
        });
        request(call);
        call.future(async { keep(reach!(http::Server::serve(server, service)).await) })
    })
    .about("http"),
    Operation::plain("http::request", request).weight(8),
];

fn request(call: &Call<'_>) -> Option<()> {
    let client = peer::local::client(&sandbox::pipe_name()?)?;
    let rest = call.one_of(["\r\n", "upgrade: other\r\n\r\n", "", "\0"]);
    look(&client.write(format!("GET / HTTP/1.1\r\n{rest}").as_bytes()));
    Peer::hold_end(client);
    Some(())
}
