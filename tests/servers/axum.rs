//! The axum examples, with curl and tungstenite as their clients.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use tempfile::TempDir;
use tungstenite::{Message, WebSocket};

use crate::launcher::{Example, Server, scaled};

fn curl(arguments: &[&str]) -> String {
    let mut curl = Command::new("curl");
    curl.args([
        "-q",
        "--silent",
        "--show-error",
        "--noproxy",
        "*",
        "--max-time",
        "120",
    ]);
    let output = curl.args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn open_socket(server: &Server) -> WebSocket<TcpStream> {
    let url = format!("ws://{}/ws", server.addr);
    tungstenite::client(url, server.connect()).unwrap().0
}

#[test]
fn curl_gets_its_answers_over_one_connection() {
    let server = Example::new("axum_server").serve();
    let [root, missing, plain] =
        ["", "none", "ws"].map(|it| format!("http://{}/{it}", server.addr));
    let said = curl(&[
        "-w",
        "%{http_code} %{num_connects};",
        &root,
        &missing,
        &plain,
    ]);
    assert!(said.starts_with("hello\n200 1;404 0;"), "{said}");
    assert!(said.ends_with("400 0;"), "{said}");
    server.stop();
}

#[test]
fn a_websocket_echoes_and_leaves_nothing_however_it_ends() {
    let server = Example::new("axum_server").serve();
    let mut socket = open_socket(&server);
    let with_one = server.process.descriptors();
    let large = Vec::from_iter((0..251).cycle().take(scaled(3_000_000)));
    for message in [
        Message::text("grüße"),
        Message::binary(large),
        Message::text(""),
    ] {
        socket.send(message.clone()).unwrap();
        assert!(socket.read().unwrap() == message);
    }
    socket.send(Message::Ping("?".into())).unwrap();
    assert_eq!(socket.read().unwrap(), Message::Pong("?".into()));
    socket.close(None).unwrap();
    assert_eq!(socket.read().unwrap(), Message::Close(None));
    let mut garbled = open_socket(&server);
    garbled.get_mut().write_all(&[0xff; 16]).unwrap();
    drop(open_socket(&server));
    server.wait_for_descriptors(with_one - 1);
    server.stop();
}

#[test]
fn a_signal_ends_open_sockets_and_idle_connections() {
    let server = Example::new("axum_server").serve();
    let (mut idle, mut socket) = (server.connect(), open_socket(&server));
    server.stop();
    assert_eq!(idle.read(&mut [0]).unwrap(), 0);
    assert!(socket.read().is_err());
}

#[test]
fn tls_serves_curl_past_clients_that_do_not_speak_it() {
    let folder = TempDir::new().unwrap();
    let [cert, key] = ["cert", "key"].map(|it| format!("{}/{it}.pem", folder.path().display()));
    let example = Example::new("axum_tls").args(["--cert", &cert, "--key", &key]);
    assert!(example.clone().failure().contains(&cert));
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
                   -addext subjectAltName=IP:127.0.0.1";
    let mut openssl = Command::new("openssl");
    openssl.args(request.split_whitespace());
    let made = openssl
        .args(["-out", &cert, "-keyout", &key])
        .output()
        .unwrap();
    assert!(made.status.success(), "{made:?}");

    let server = example.serve();
    let (_silent, mut plain) = (server.connect(), server.connect());
    plain.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    plain.read_to_end(&mut Vec::new()).unwrap();
    // valgrind takes the tags that ring's AES-GCM assembly computes for uninitialised.
    let (cipher, url) = (
        "TLS_CHACHA20_POLY1305_SHA256",
        format!("https://{}/", server.addr),
    );
    let said = curl(&["--tls13-ciphers", cipher, "--cacert", &cert, &url]);
    assert_eq!(said, "hello, 127.0.0.1\n");
    server.stop();
}
