//! The new crate of `scripts/packages`: an echo server that serves one client of its own.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use uv_safe::{Loop, Tcp, prelude::*};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut lp = Loop::new()?;
    let server = Tcp::new(&lp)?;
    server.bind("127.0.0.1:0".parse()?)?;
    server.listen(1, |server, _| {
        let conn = server.accept().unwrap();
        server.close();
        conn.read_start(|conn, read| match read.unwrap() {
            Some(bytes) => drop(conn.write(bytes.to_vec(), |_, _, _| {}).unwrap()),
            None => conn.shutdown(|conn, _| conn.close()).unwrap(),
        })
        .unwrap();
    })?;

    let mut client = TcpStream::connect(server.local_addr()?)?;
    client.write_all(b"hello")?;
    client.shutdown(Shutdown::Write)?;
    lp.run()?;
    let mut echoed = String::new();
    client.read_to_string(&mut echoed)?;
    assert_eq!(echoed, "hello");
    Ok(lp.close()?)
}
