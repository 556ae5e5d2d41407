//! A server of notes. `POST /NAME` adds a route that serves the body, until `DELETE /NAME` removes it.

#![forbid(unsafe_code)]

use std::error::Error;
use std::net::TcpListener;

use libevent_example::{Base, Method, Request, Result, Server, Signal, Signum};

fn create(server: &Server, request: &Request) -> Result<()> {
    let path = request.uri()?;
    if request.method()? != Method::Post {
        return request.respond(404, "no such note\n");
    }
    // libevent matches routes against the decoded path, without its query.
    if !path.starts_with('/') || path.contains(['%', '?', '#']) {
        return request.respond(400, "a name has no %, ? or #\n");
    }
    let note = request.input()?.take()?;
    server.add_route(&path.clone(), move |server, request| {
        report(match request.method() {
            Ok(Method::Get) => request.respond(200, &note),
            Ok(Method::Delete) => server.remove_route(&path).and_then(|()| request.reply(204)),
            _ => request.reply(405),
        });
    })?;
    request.reply(201)
}

fn report(outcome: Result<()>) {
    if let Err(error) = outcome {
        eprintln!("error: {error}");
    }
}

fn main() -> std::result::Result<(), Box<dyn Error>> {
    let socket = match &Vec::from_iter(std::env::args().skip(1))[..] {
        [] => TcpListener::bind("127.0.0.1:0")?,
        [option, address] if option == "--listen" => TcpListener::bind(address)?,
        _ => return Err("usage: notes [--listen ADDR]".into()),
    };
    let base = Base::new()?;
    let quit = |signal: &Signal| signal.parent().close();
    let _signals = [
        Signal::new(&base, Signum::Interrupt, quit)?,
        Signal::new(&base, Signum::Terminate, quit)?,
    ];
    let server = Server::new(&base)?;
    server.set_max_body_size(1 << 20)?;
    server.set_fallback(|server, request| report(create(server, &request)))?;
    println!("listening on {}", socket.local_addr()?);
    server.serve(socket)?;
    Ok(base.dispatch()?)
}
