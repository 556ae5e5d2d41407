//! The tester's command line.

mod supervise;

use std::error::Error;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use uv_soak::{Program, Runner};

type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Runs random call sequences against uv-safe, and shrinks those that fail.
#[derive(Parser)]
enum Command {
    /// Run random programs, and shrink the first that fails
    Run(supervise::Options),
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
        /// The seconds after which it counts as hung
        #[arg(long, default_value_t = 60)]
        patience: u32,
        /// Print only a fault
        #[arg(long)]
        quiet: bool,
    },
    /// Print the smallest program that fails, starting from the one in a file
    Shrink { file: PathBuf },
    /// List the public functions that no operation calls
    Unreached,
    /// Run the programs from `start` up to `end`, and print the functions that they reached
    #[command(hide = true)]
    Work {
        seed: u64,
        start: u64,
        end: u64,
        /// Gets the number of the running program
        progress: PathBuf,
    },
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
    match command {
        Command::Run(options) => supervise::run(&options)?,
        Command::Show { seed, index } => print!("{}", Program::random(seed, index)),
        Command::Replay {
            file,
            times,
            patience,
            quiet,
        } => {
            let (program, mut runner) = (read(&file)?, Runner::new()?);
            runner.set_patience(patience);
            if !quiet {
                uv_soak::start_tracing();
            }
            (0..times).try_for_each(|_| runner.run(&program))?;
        }
        Command::Shrink { file } => print!("{}", supervise::shrink(read(&file)?)?),
        Command::Unreached => {
            for (name, remedy) in uv_soak::unreached_functions() {
                println!("{name} {remedy}");
            }
        }
        Command::Work {
            seed,
            start,
            end,
            progress,
        } => {
            let (progress, mut runner) = (File::create(progress)?, Runner::new()?);
            for index in start..end {
                progress.write_all_at(&index.to_ne_bytes(), 0)?;
                runner.run(&Program::random(seed, index))?;
            }
            progress.set_len(0)?;
            for name in uv_soak::reached_functions() {
                println!("{name}");
            }
        }
    }
    Ok(())
}

fn read(file: &Path) -> Result<Program> {
    let text = std::fs::read_to_string(file).map_err(|error| error.to_string());
    let program = text.and_then(|text| text.parse());
    Ok(program.map_err(|error| format!("{}: {error}", file.display()))?)
}
