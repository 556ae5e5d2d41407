//! Methods, versions, framing and the limits on a request.

use std::net::Shutdown;

use super::http::request;
use super::{HELLO, Site};
use crate::client::{expect_end, expect_pattern, send_pattern};

#[test]
fn head_is_get_without_the_body() {
    let site = Site::start(&[]);
    let mut client = site.client();
    for (target, status) in [("/hello.txt", 200), ("/", 200), ("/nothing", 404)] {
        let mut head = client.send(request("HEAD", target, &[])).head();
        let mut get = client.get(target, &[]);
        for reply in [&mut head, &mut get] {
            assert_eq!(reply.status, status);
            httpdate::parse_http_date(&reply.fields.remove("date").unwrap()).unwrap();
        }
        assert_eq!(head.fields, get.fields);
    }
    site.stop();
}

#[test]
fn a_connection_lasts_as_its_version_and_fields_say() {
    let site = Site::start(&[]);
    for (rest, answer) in [
        ("HTTP/1.0", "close"),
        ("HTTP/1.0\r\nConnection: Keep-Alive", "keep-alive"),
        ("HTTP/1.1\r\nHost: a", ""),
        ("HTTP/1.1\r\nHost: a\r\nContent-Length: 0", ""),
        ("HTTP/1.1\r\nHost: a\r\nconnection: te, CLOSE", "close"),
    ] {
        let mut client = site.client();
        let reply = client
            .send(format!("GET /hello.txt {rest}\r\n\r\n"))
            .reply();
        assert_eq!((reply.text(), reply.field("connection")), (HELLO, answer));
        match answer {
            "close" => expect_end(client.input),
            _ => assert_eq!(client.get("/hello.txt", &[]).text(), HELLO),
        }
    }
    site.stop();
}

#[test]
fn pipelined_requests_are_answered_in_order_after_a_half_close() {
    let site = Site::start(&[]);
    site.write_pattern("large", 3 << 20);
    let mut targets = vec!["/hello.txt"; 40];
    targets.extend(["/large", "/", "/nothing", "/hello.txt"].repeat(3));
    let mut client = site.client();
    client.send(String::from_iter(
        targets.iter().map(|t| request("GET", t, &[])),
    ));
    client.stream().shutdown(Shutdown::Write).unwrap();
    for target in targets {
        let reply = client.reply();
        match target {
            "/large" => expect_pattern(&reply.body[..], 3 << 20),
            "/" => assert!(reply.text().contains("Index of /")),
            "/nothing" => assert_eq!(reply.status, 404),
            _ => assert_eq!(reply.text(), HELLO),
        }
    }
    expect_end(client.input);
    site.stop();
}

#[test]
fn a_request_may_be_split_anywhere() {
    let site = Site::start(&[]);
    let (whole, mut client) = (request("GET", "/hello.txt", &[]), site.client());
    for split in 1..whole.len() {
        // The reply to the first request shows that the start of the second has been read.
        let first = client.send(whole.clone() + &whole[..split]).reply();
        let second = client.send(&whole[split..]).reply();
        assert_eq!([first.text(), second.text()], [HELLO; 2]);
    }
    site.stop();
}

#[test]
fn a_bad_request_gets_its_status_and_ends_the_connection() {
    let site = Site::start(&[]);
    let with = |fields: &[&str]| request("GET", "/", fields);
    let long = "a".repeat(16 * 1024);
    for (bytes, status) in [
        ("\x16\x03\x01".into(), 400),
        ("GET /\r\n\r\n".into(), 400),
        ("GET /a b HTTP/1.1\r\n\r\n".into(), 400),
        ("GET / HTTP/1.1\r\n\r\n".into(), 400),
        ("GET / HTTP/1.1\r\nHost: a b\r\n\r\n".into(), 400),
        ("GET / HTTP/2.0\r\n\r\n".into(), 505),
        (with(&["Host: again"]), 400),
        (with(&["Name : value"]), 400),
        (with(&["Name: folded", " value"]), 400),
        (with(&["Content-Length: -1"]), 400),
        (with(&["Content-Length: 1", "Content-Length: 2"]), 400),
        (
            with(&["Content-Length: 1", "Transfer-Encoding: chunked"]),
            400,
        ),
        (with(&["Transfer-Encoding: gzip"]), 400),
        (with(&["Name: value"; 100]), 431),
        (with(&[&format!("Name: {long}")]), 431),
        (request("GET", &format!("/{long}"), &[]), 414),
    ] {
        let mut client = site.client();
        let reply = client.send(&bytes).reply();
        assert_eq!(reply.status, status, "{bytes:.80}");
        assert_eq!(reply.field("connection"), "close");
        expect_end(client.input);
    }
    let room = long.len() - with(&["Name: "]).len();
    for largest in [
        with(&[&format!("Name: {long:.room$}")]),
        with(&["A: b"; 99]),
    ] {
        assert_eq!(site.client().send(largest).reply().status, 200);
    }
    site.stop();
}

#[test]
fn other_methods_are_refused_and_a_body_is_never_taken_for_a_request() {
    let site = Site::start(&[]);
    let mut client = site.client();
    let reply = client.send(request("DELETE", "/hello.txt", &[])).reply();
    assert_eq!((reply.status, reply.field("allow")), (405, "GET, HEAD"));
    assert_eq!(client.send(request("BREW", "/", &[])).reply().status, 501);

    for (method, framing, status) in [
        ("POST", "Content-Length: 2000000", 405),
        ("GET", "Content-Length: 2000000", 200),
        ("GET", "Transfer-Encoding: chunked", 200),
    ] {
        let mut client = site.client();
        client.send(request(method, "/", &[framing]) + &request("GET", "/hello.txt", &[]));
        send_pattern(client.stream(), 100_000);
        assert_eq!(client.reply().status, status);
        expect_end(client.input);
    }
    site.stop();
}
