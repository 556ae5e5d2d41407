//! The tester's command line.

use std::error::Error;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use uv_codegen_runtime::sequences::program::Program;
use uv_codegen_runtime::sequences::report::start_tracing;
use uv_codegen_runtime::sequences::supervise::{Supervisor, serve};
use uv_soak::{ENGINE, Sandbox, temporary_folder};

type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Runs random call sequences against uv-safe, and shrinks those that fail.
#[derive(Parser)]
enum Command {
    /// Run random programs, and shrink the first that fails
    Run {
        /// How many programs to run
        #[arg(long, default_value_t = 10_000)]
        count: u64,
        /// The series of programs
        #[arg(long, default_value_t = 1)]
        seed: u64,
        /// How many to run at once [default: one more than there are cores]
        #[arg(long)]
        jobs: Option<NonZero<usize>>,
    },
    /// Print one of the random programs
    Show {
        /// The series that it belongs to
        #[arg(long, default_value_t = 1)]
        seed: u64,
        /// Its number in the series
        index: u64,
    },
    /// Run the program in a file, and print each call with its arguments and results
    Replay {
        file: PathBuf,
        /// Run it this many times, for a fault that depends on timing
        #[arg(long, default_value_t = 1)]
        times: u32,
        /// Print only a fault
        #[arg(long)]
        quiet: bool,
    },
    /// Print the smallest program that fails, starting from the one in a file
    Shrink { file: PathBuf },
    /// List the generated functions that no operation calls
    Unreached,
    /// Do what the process that started this one asks
    #[command(hide = true)]
    Serve,
}

fn main() -> ExitCode {
    match execute(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("uv-soak: {error}");
            ExitCode::FAILURE
        }
    }
}

fn execute(command: Command) -> Result {
    let folder = temporary_folder()?;
    let supervisor = Supervisor {
        engine: &ENGINE,
        arguments: vec!["serve".to_owned()],
        folder: folder.path().to_owned(),
        shrinks: true,
    };
    match command {
        Command::Run { count, seed, jobs } => {
            // Programs wait for timers and threads, which leaves room for one more.
            let jobs = jobs.map_or(
                std::thread::available_parallelism()?.get() + 1,
                NonZero::get,
            );
            print!("{}", supervisor.run(seed, count, jobs)?);
        }
        Command::Show { seed, index } => print!("{}", ENGINE.program(seed, index)),
        Command::Replay { file, times, quiet } => {
            let (program, _sandbox) = (read(&file)?, Sandbox::new()?);
            if !quiet {
                start_tracing();
            }
            (0..times).try_for_each(|_| ENGINE.run(&program))?;
        }
        Command::Shrink { file } => print!("{}", supervisor.shrink(read(&file)?)?),
        Command::Unreached => ENGINE
            .unreached()
            .iter()
            .for_each(|(name, reason)| println!("{name} {reason}")),
        Command::Serve => {
            let _sandbox = Sandbox::new()?;
            serve(&ENGINE).ok_or("no process has asked for anything")??;
        }
    }
    Ok(())
}

fn read(file: &Path) -> Result<Program> {
    let text = std::fs::read_to_string(file).map_err(|error| error.to_string());
    let program = text.and_then(|text| ENGINE.parse(&text));
    Ok(program.map_err(|error| format!("{}: {error}", file.display()))?)
}
