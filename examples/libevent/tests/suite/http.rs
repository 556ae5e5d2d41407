//! Routes, and the life of a request.

use std::io;
use std::net::{SocketAddr, TcpStream};

use libevent_example::{Base, Method, Request, Server};

use crate::support::{Seen, answer, ask, assert_closed, serve, with_base};

fn status(base: &Base, address: SocketAddr, line: &str) -> io::Result<String> {
    Ok(answer(base, ask(address, line, "")?)[9..12].to_owned())
}

/// A request whose handler has returned, and its client.
fn pending(base: &Base) -> io::Result<(Server, Request, TcpStream)> {
    let ((server, address), requests) = (serve(base)?, Seen::new());
    let keep = requests.adder();
    server.set_fallback(move |_, request| keep(request))?;
    let client = ask(address, "POST /later?a=1", "question")?;
    Ok((server, requests.next(base), client))
}

#[test]
fn routes_come_and_go() {
    with_base(|base| {
        let ((server, address), seen) = (serve(base)?, Seen::new());
        let add = seen.adder();
        server.add_route("/a", move |_, request| add(request.reply(201)))?;
        server.add_route("/b", |_, request| request.reply(202).unwrap())?;
        assert!(
            server
                .add_route("/a", |_, _| panic!("this route was refused"))
                .is_err()
        );
        assert_eq!(status(base, address, "GET /a")?, "201");
        server.remove_route("/a")?;
        assert!(seen.is_released() && server.remove_route("/a").is_err());
        assert_eq!(status(base, address, "GET /a")?, "404");
        assert_eq!(status(base, address, "GET /b")?, "202");
        assert_eq!(status(base, address, "PATCH /b")?, "501");
        server.set_max_body_size(1)?;
        assert!(answer(base, ask(address, "POST /b", "ab")?).starts_with("HTTP/1.1 413"));
        Ok(())
    });
}

#[test]
fn a_request_is_answered_after_its_handler_and_only_once() {
    with_base(|base| {
        let (_server, request, client) = pending(base)?;
        let (input, headers) = (request.input()?, request.output_headers()?);
        assert_eq!(
            (request.method()?, &*request.uri()?),
            (Method::Post, "/later?a=1")
        );
        assert_eq!(
            request.input_headers()?.get("x-name")?.as_deref(),
            Some("tester")
        );
        assert_eq!(input.take()?, b"question");
        headers.add("X-Kind", "late")?;
        assert!(headers.add("X-Bad", "a\r\nb: c").is_err());
        request.respond(200, "first")?;
        assert_closed(request.reply(200));
        assert_closed(input.length());
        assert_closed(headers.get("X-Kind"));
        let text = answer(base, client);
        assert!(
            text.contains("X-Kind: late") && text.ends_with("\r\n\r\nfirst"),
            "{text}"
        );
        assert_closed(request.respond(200, "second"));
        Ok(())
    });
}

#[test]
fn a_dropped_request_is_answered_as_a_failure() {
    with_base(|base| {
        let (_server, request, client) = pending(base)?;
        drop(request);
        assert!(answer(base, client).starts_with("HTTP/1.1 500"));
        Ok(())
    });
}

#[test]
fn an_answer_to_a_client_that_has_left_is_discarded() {
    with_base(|base| {
        let (_server, request, client) = pending(base)?;
        let address = client.peer_addr()?;
        drop(client);
        request
            .parent()
            .add_route("/next", |_, request| request.reply(204).unwrap())?;
        assert_eq!(status(base, address, "GET /next")?, "204");
        request.respond(200, vec![0; 1 << 20])?;
        assert_eq!(status(base, address, "GET /next")?, "204");
        Ok(())
    });
}

#[test]
fn a_request_closes_with_its_server_and_its_connection() {
    with_base(|base| {
        let (server, request, client) = pending(base)?;
        let output = request.output()?;
        server.close();
        assert_closed(request.reply(200));
        assert_closed(output.add(b"late"));
        assert_eq!(answer(base, client), "");
        Ok(())
    });
}
