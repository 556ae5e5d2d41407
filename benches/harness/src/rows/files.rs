//! The rows that compare the CPU time that the file server and nginx spend on a request.

use std::{
    fs,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use anyhow::Result;
use tempfile::TempDir;

use super::{Bench, servers::micros_per_request};
use crate::{
    client::Exchange,
    programs::{Program, Source},
    report::{
        Report,
        Target::{self, AtMost, Under},
    },
    sample::interleave,
    server::{Cores, Nginx, Server},
    wrk,
};

const NGINX: Program = Program::peer("nginx", Source::Nginx);
const NGINX_CACHING: Program = Program::peer("nginx, cache", Source::Nginx);
const OURS: Program = Program::ours(
    "ours",
    Source::Project(&["--example", "file_server"]),
    &NGINX,
);

const NAME: &str = "file.bin";
/// Our server keeps no file open that has changed in the last two seconds.
const SETTLING: Duration = Duration::from_millis(2100);

#[derive(Clone, Copy)]
struct Load {
    size: usize,
    connections: usize,
    /// The requests that our own client makes on each connection.
    each: usize,
}

const SMALL: Load = Load {
    size: 4 << 10,
    connections: 32,
    each: 600,
};
const LARGE: Load = Load {
    size: 4 << 20,
    connections: 32,
    each: 10,
};

#[derive(Clone, Copy)]
enum Method {
    /// Our own client on one core, and the server on another.
    Pinned,
    /// wrk, with nothing pinned. It and the server each have this many threads or workers.
    Wrk(usize),
}

pub fn small(bench: &Bench, report: &mut Report) -> Result<()> {
    one_core(bench, report, SMALL, Under(0.85))
}

pub fn large(bench: &Bench, report: &mut Report) -> Result<()> {
    one_core(bench, report, LARGE, Under(1.0))
}

fn one_core(bench: &Bench, report: &mut Report, load: Load, target: Target) -> Result<()> {
    let peers = [(NGINX, target), (NGINX_CACHING, AtMost(1.0))];
    compare(bench, report, &peers, load, Method::Pinned, "pinned")?;
    compare(bench, report, &peers, load, Method::Wrk(1), "wrk")
}

pub fn two_cores(bench: &Bench, report: &mut Report) -> Result<()> {
    let peers = [(NGINX_CACHING, AtMost(1.0))];
    compare(bench, report, &peers, SMALL, Method::Wrk(2), "4 KiB")?;
    compare(bench, report, &peers, LARGE, Method::Wrk(2), "4 MiB")
}

/// Measures our server beside each peer, and judges it by that peer's target.
fn compare(
    bench: &Bench,
    report: &mut Report,
    peers: &[(Program, Target)],
    load: Load,
    method: Method,
    case: &str,
) -> Result<()> {
    let programs = Vec::from_iter(peers.iter().map(|&(peer, _)| peer).chain([OURS]));
    let programs = bench.line_up(&programs, &[])?;
    let site = Site::new(load)?;
    let costs = interleave(&programs, bench.rounds, |program| {
        Ok([site.micros_per_request(bench, program, method)?])
    })?;
    let costs = costs.as_flattened();
    for (&program, cost) in programs.iter().zip(costs) {
        let unit = format!("µs of CPU per request, {case}");
        report.figure(program, cost, &unit, &[]);
    }
    for (&(peer, target), cost) in peers.iter().zip(costs) {
        let (ratio, unit) = (costs[peers.len()].over(cost), peer.label());
        report.figure(OURS, &ratio, &format!("times {unit}"), &[target]);
    }
    Ok(())
}

/// The cost of a request for a file ten times as long, and among ten times as many clients.
pub fn growth(bench: &Bench, report: &mut Report) -> Result<()> {
    let programs = bench.line_up(&[NGINX, OURS], &[])?;
    for (name, load) in [("4 KiB", SMALL), ("4 MiB", LARGE)] {
        let each = load.each / 10;
        let (size, connections) = (load.size * 10, load.connections * 10);
        let usual = Site::new(load)?;
        let longer = Site::new(Load { size, each, ..load })?;
        let busier = Site::new(Load {
            connections,
            each,
            ..load
        })?;
        let costs = interleave(&programs, bench.rounds.div_ceil(3), |program| {
            let cost = |site: &Site| site.micros_per_request(bench, program, Method::Pinned);
            Ok([cost(&usual)?, cost(&longer)?, cost(&busier)?])
        })?;
        let (nginx, ours) = (&costs[0], &costs[1]);
        for (index, what, limit) in [(1, "size", 10.0), (2, "clients", 1.0)] {
            let unit = format!("times the cost each, {name}, 10× {what}");
            report.figure(NGINX, &nginx[index].over(&nginx[0]), &unit, &[]);
            report.figure(OURS, &ours[index].over(&ours[0]), &unit, &[AtMost(limit)]);
            report.figure(OURS, &ours[index].over(&nginx[index]), "times nginx", &[]);
        }
    }
    Ok(())
}

/// A folder with one file, and how to fetch that.
struct Site {
    settled: Instant,
    root: TempDir,
    exchange: Exchange,
    load: Load,
}

impl Site {
    fn new(load: Load) -> Result<Self> {
        let (root, exchange) = (TempDir::new()?, Exchange::http_get(NAME, load.size));
        fs::write(root.path().join(NAME), exchange.body())?;
        Ok(Self {
            settled: Instant::now() + SETTLING,
            root,
            exchange,
            load,
        })
    }

    fn micros_per_request(&self, bench: &Bench, program: Program, method: Method) -> Result<f64> {
        thread::sleep(self.settled - Instant::now());
        let Load {
            connections, each, ..
        } = self.load;
        match method {
            Method::Pinned => {
                let server = self.serve(bench, program, Cores::Pinned, 1)?;
                micros_per_request(server, &self.exchange, connections, each)
            }
            Method::Wrk(threads) => {
                let server = self.serve(bench, program, Cores::Any, threads)?;
                let before = server.cpu_time()?;
                let requests = wrk::run(server.addr, NAME, connections, threads)?;
                let spent = server.cpu_time()? - before;
                server.stop()?;
                Ok(spent.as_secs_f64() * 1e6 / requests as f64)
            }
        }
    }

    fn serve(&self, bench: &Bench, program: Program, cores: Cores, loops: usize) -> Result<Server> {
        let (built, root) = (bench.programs.get(program)?, self.root.path());
        if built.program == OURS {
            let mut command = Command::new(built.path);
            return Server::start_on(cores, command.arg(root).arg(format!("--threads={loops}")));
        }
        let setup = Nginx {
            workers: loops,
            caches_open_files: built.program == NGINX_CACHING,
        };
        Server::start_nginx(cores, &built.path, setup, root)
    }
}
