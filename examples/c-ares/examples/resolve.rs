//! Looks names up at a DNS server, all at once.

use std::error::Error;
use std::time::Duration;

use c_ares_example::{Family, Resolver};
use uv_safe::Loop;

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let server = args.next().and_then(|server| server.parse().ok());
    let server = server.ok_or("usage: resolve SERVER_IP:PORT NAME...")?;

    let mut lp = Loop::new()?;
    let resolver = Resolver::new(&lp, server, Duration::from_secs(1))?;
    for name in args {
        resolver.lookup(&name.clone(), Family::Both, move |found| match found {
            Ok(addresses) => println!("{name}: {addresses:?}"),
            Err(error) => println!("{name}: {error}"),
        })?;
    }
    lp.run()?;
    drop(resolver);
    Ok(lp.close()?)
}
