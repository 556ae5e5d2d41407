//! A crate with many distinct closures. Each adds its group's number to a sum, which is printed.

#![forbid(unsafe_code)]

use std::{cell::Cell, error::Error, os::unix::net::UnixStream, rc::Rc, time::Duration};

use uv_safe::{Loop, Pipe, Timer, fs, prelude::*};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;
type Sum = Rc<Cell<u64>>;

/// Five closures for each number: a timer's, a read's, a write's, a file request's and a close's.
macro_rules! groups {
    ($($number:literal)*) => {
        const GROUPS: &[fn(&Loop, &Sum) -> Outcome] = &[$({
            fn group(lp: &Loop, total: &Sum) -> Outcome {
                let sum = Rc::clone(total);
                Timer::new(lp)?.start(Duration::ZERO, Duration::ZERO, move |timer| {
                    sum.set(sum.get() + $number);
                    timer.close();
                })?;
                let (reader, writer) = pair(lp)?;
                let sum = Rc::clone(total);
                reader.read_start(move |reader, read| {
                    sum.set(sum.get() + $number * u64::from(read.is_ok()));
                    reader.close();
                })?;
                let sum = Rc::clone(total);
                writer.write(vec![0], move |writer, status, _| {
                    sum.set(sum.get() + $number * u64::from(status.is_ok()));
                    writer.close();
                })?;
                let sum = Rc::clone(total);
                fs::metadata(lp, ".", move |found| {
                    sum.set(sum.get() + $number * u64::from(found.is_ok()));
                })?;
                let sum = Rc::clone(total);
                Timer::new(lp)?.close_with(move |_| sum.set(sum.get() + $number))?;
                Ok(())
            }
            group
        }),*];
    };
}

// The harness adds numbers here.
groups!(1);

fn pair(lp: &Loop) -> Outcome<(Pipe, Pipe)> {
    let open = |socket: UnixStream| -> Outcome<Pipe> {
        let pipe = Pipe::new(lp)?;
        pipe.open(socket)?;
        Ok(pipe)
    };
    let (one, other) = UnixStream::pair()?;
    Ok((open(one)?, open(other)?))
}

fn main() -> Outcome {
    let (mut lp, sum) = (Loop::new()?, Sum::default());
    GROUPS.iter().try_for_each(|group| group(&lp, &sum))?;
    lp.run()?;
    lp.close()?;
    println!("{}", sum.get());
    Ok(())
}
