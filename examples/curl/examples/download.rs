//! Downloads the URLs on the command line, all at once. With none, it fetches a hundred files from
//! a server of its own.

#![forbid(unsafe_code)]

use std::error::Error;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::ExitCode;

use curl_example::{Client, Easy};
use uv_safe::Loop;
use uv_safe::task::JoinSet;

/// Answers `GET /N` with N kilobytes.
fn answer(mut stream: &TcpStream) -> io::Result<()> {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let head = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
    let number = head
        .first()
        .and_then(|line| line.split([' ', '/']).nth(2)?.parse::<u8>().ok());
    let body = "x".repeat(1000 * usize::from(number.unwrap_or(0)));
    let length = body.len();
    write!(
        stream,
        "HTTP/1.0 200 OK\r\nContent-Length: {length}\r\n\r\n{body}"
    )
}

/// Starts a server that lasts as long as the process.
fn serve() -> io::Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?;
    std::thread::spawn(move || {
        for stream in listener.incoming() {
            if let Err(error) = stream.and_then(|stream| answer(&stream)) {
                eprintln!("server: {error}");
            }
        }
    });
    Ok(address)
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut urls = Vec::from_iter(std::env::args().skip(1));
    let is_local = urls.is_empty();
    if is_local {
        let address = serve()?;
        urls.extend((1..=100).map(|number| format!("http://{address}/{number}")));
    }
    Loop::new()?.block_on(async |lp| {
        let (client, mut downloads) = (Client::new(lp)?, JoinSet::new(lp));
        client.set_max_connections(16)?;
        for url in urls {
            let (client, easy) = (client.clone(), Easy::new()?);
            easy.set_url(&url)?;
            easy.set_follow_redirects(true)?;
            easy.set_max_redirects(10)?;
            easy.set_fail_on_error(true)?;
            if is_local {
                easy.set_proxy("")?;
            }
            downloads.spawn(async move { (url, client.fetch(&easy).await) });
        }
        let mut code = ExitCode::SUCCESS;
        while let Some(download) = downloads.join_next().await {
            match download? {
                (url, Ok(response)) => println!("{url}: {} bytes", response.body.len()),
                (url, Err(error)) => {
                    eprintln!("{url}: {error}");
                    code = ExitCode::FAILURE;
                }
            }
        }
        Ok(code)
    })
}
