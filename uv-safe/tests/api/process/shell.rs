//! Makes this program the tests' shell on Windows: it knows the few commands that they use.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::ManuallyDrop;
use std::os::windows::io::FromRawHandle;
use std::time::Duration;
use std::{env, process, thread};

/// The C runtime calls this before the test harness, which would print.
#[used]
#[unsafe(link_section = ".CRT$XCU")]
static START: extern "C" fn() = start;

extern "C" fn start() {
    let arguments = Vec::from_iter(env::args());
    if let [_, flag, script, ..] = &arguments[..]
        && flag == "-c"
    {
        script
            .split(';')
            .for_each(|line| run(line.trim(), &arguments));
        process::exit(0);
    }
}

fn run(line: &str, arguments: &[String]) {
    let (line, number) = line.split_once(" >&").unwrap_or((line, "1"));
    // SAFETY: the parent has passed a handle under that number, and this never closes it.
    let mut output = ManuallyDrop::new(unsafe {
        File::from_raw_handle(libc::get_osfhandle(number.parse().unwrap()) as _)
    });
    let done = match Vec::from_iter(line.split_whitespace())[..] {
        [] => Ok(()),
        ["exit", code] => process::exit(code.parse().unwrap()),
        ["echo", "$$"] => writeln!(output, "{}", process::id()),
        ["echo", "$0"] => writeln!(output, "{}", arguments[0]),
        ["echo", word] => writeln!(output, "{word}"),
        ["printf", "'[%s]'", "\"$@\""] => arguments[4..]
            .iter()
            .try_for_each(|it| write!(output, "[{it}]")),
        ["printf", word] => write!(output, "{word}"),
        ["pwd"] => writeln!(output, "{}", env::current_dir().unwrap().display()),
        ["env"] => env::vars().try_for_each(|(name, value)| writeln!(output, "{name}={value}")),
        ["cat"] => io::copy(&mut io::stdin(), &mut *output).map(drop),
        ["read", _] => io::stdin().read_line(&mut String::new()).map(drop),
        ["head", "-c", count, "/dev/zero"] => io::copy(
            &mut io::repeat(0).take(count.parse().unwrap()),
            &mut *output,
        )
        .map(drop),
        ["sleep", seconds] => {
            thread::sleep(Duration::from_secs_f64(seconds.parse().unwrap()));
            Ok(())
        }
        ["sh", "-c", "\"$0\"", "&", ":"] => {
            let mut shell = process::Command::new(env::current_exe().unwrap());
            shell.args(["-c", &arguments[3]]).spawn().map(drop)
        }
        _ => panic!("the tests' shell does not know `{line}`"),
    };
    done.unwrap();
}
