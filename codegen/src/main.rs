//! The `uv-codegen` command.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser};
use uv_codegen::{Error, Generator, Scaffold};

/// Generates safe Rust wrappers from a C header and an ownership spec.
#[derive(Debug, Parser)]
#[command(version)]
enum Command {
    /// Write the output, all or nothing
    Generate(Target),
    /// Fail if the output on disk is not what `generate` would write
    Check(Target),
    /// Print a C function's incref/decref plan before and after cancelling
    Explain {
        #[command(flatten)]
        source: Source,
        /// The function's name in the header
        c_function: String,
    },
    /// List every function of the header and its fate; fail if one has none
    Coverage(Source),
    /// Print a draft spec for a header or some of its types, with the ownership questions left open
    Scaffold(Draft),
}

#[derive(Debug, Args)]
struct Draft {
    /// A C header: a path, or the name of an installed one. Repeat it for more
    #[arg(long = "header", value_name = "H", required = true)]
    headers: Vec<PathBuf>,
    /// The structs to draft, or typedefs of them. With none, the whole header is drafted
    #[arg(value_name = "TYPE")]
    c_types: Vec<String>,
    /// Also look for headers in this folder
    #[arg(short = 'I', long = "include-dir", value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// Define a macro for the header
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Build on this spec, and use its loop and errors
    #[arg(long, value_name = "SPEC")]
    import: Option<PathBuf>,
    /// Look for the imported spec inside this dependency of the current crate
    #[arg(long, value_name = "NAME", requires = "import")]
    package: Option<String>,
}

impl Draft {
    fn scaffold(self) -> Scaffold {
        let mut headers = self.headers.into_iter();
        let scaffold = Scaffold::whole(headers.next().unwrap_or_default());
        let scaffold = headers.fold(scaffold, Scaffold::header);
        let scaffold = self.c_types.into_iter().fold(scaffold, Scaffold::c_type);
        let scaffold = self
            .include_dirs
            .into_iter()
            .fold(scaffold, Scaffold::include_dir);
        let scaffold = self.defines.into_iter().fold(scaffold, Scaffold::define);
        match (self.import, self.package) {
            (Some(spec), Some(package)) => scaffold.import_from(package, spec),
            (Some(spec), None) => scaffold.import(spec),
            (None, _) => scaffold,
        }
    }
}

#[derive(Debug, Args)]
struct Source {
    /// The spec file
    spec: PathBuf,
    /// Also look for headers in this folder
    #[arg(short = 'I', long = "include-dir", value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
}

#[derive(Debug, Args)]
struct Target {
    #[command(flatten)]
    source: Source,
    /// Use this folder, or this .rs file, rather than the spec's `output`
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Keep every incref and decref of the full plan
    #[arg(long)]
    no_cancel: bool,
}

impl Source {
    fn generator(self) -> Generator {
        self.include_dirs
            .into_iter()
            .fold(Generator::new(self.spec), Generator::include_dir)
    }
}

impl Target {
    fn generator(self) -> Generator {
        self.out.into_iter().fold(
            self.source.generator().cancel(!self.no_cancel),
            Generator::output,
        )
    }
}

/// Runs the command, and returns what it prints.
fn run(command: Command) -> Result<String, Error> {
    match command {
        Command::Generate(target) => target.generator().generate().map(|()| String::new()),
        Command::Check(target) => target.generator().check().map(|()| String::new()),
        Command::Explain { source, c_function } => source.generator().explain(&c_function),
        Command::Coverage(source) => source.generator().coverage(),
        Command::Scaffold(draft) => draft.scaffold().draft(),
    }
}

fn main() -> ExitCode {
    let printed = run(Command::parse())
        .map_err(|error| error.to_string())
        .and_then(|text| match io::stdout().write_all(text.as_bytes()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(format!("error: cannot print: {error}"))
            }
            _ => Ok(()),
        });
    printed.map_or_else(
        |message| {
            eprintln!("{message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
