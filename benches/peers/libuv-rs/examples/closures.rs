//! `ours/examples/closures.rs` on libuv-rs.

use std::{
    cell::Cell,
    error::Error,
    os::{fd::IntoRawFd, unix::net::UnixStream},
    rc::Rc,
};

use libuv::{
    Buf, FsReq, Handle, HandleTrait, Loop, PipeHandle, ReadonlyBuf, RunMode, StreamHandle,
    StreamTrait, TimerHandle, WriteReq,
};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;
type Sum = Rc<Cell<u64>>;

macro_rules! groups {
    ($($number:literal)*) => {
        const GROUPS: &[fn(&Loop, &Sum) -> Outcome] = &[$({
            fn group(lp: &Loop, total: &Sum) -> Outcome {
                let sum = Rc::clone(total);
                lp.timer()?.start(0, 0, move |mut timer: TimerHandle| {
                    sum.set(sum.get() + $number);
                    timer.close(());
                })?;
                let (mut reader, mut writer) = pair(lp)?;
                let sum = Rc::clone(total);
                reader.read_start(
                    allocate,
                    move |mut reader: StreamHandle, read: libuv::Result<_>, mut room: ReadonlyBuf| {
                        sum.set(sum.get() + $number * u64::from(read.is_ok()));
                        room.dealloc();
                        reader.close(());
                    },
                )?;
                let (sum, mut bytes) = (Rc::clone(total), Buf::new_from_bytes(&[0])?);
                writer.write(&[bytes], move |write: WriteReq, status: libuv::Result<_>| {
                    sum.set(sum.get() + $number * u64::from(status.is_ok()));
                    bytes.destroy();
                    write.handle().close(());
                })?;
                let sum = Rc::clone(total);
                lp.fs_stat(".", move |found: FsReq| {
                    sum.set(sum.get() + $number * u64::from(found.result().is_ok()));
                })?;
                let sum = Rc::clone(total);
                lp.timer()?.close(move |_: Handle| sum.set(sum.get() + $number));
                Ok(())
            }
            group
        }),*];
    };
}

// The harness adds numbers here.
groups!(1);

fn allocate(_: Handle, size: usize) -> Option<Buf> {
    Buf::with_capacity(size).ok()
}

fn pair(lp: &Loop) -> Outcome<(PipeHandle, PipeHandle)> {
    let open = |socket: UnixStream| -> Outcome<PipeHandle> {
        let mut pipe = lp.pipe(false)?;
        pipe.open(socket.into_raw_fd())?;
        Ok(pipe)
    };
    let (one, other) = UnixStream::pair()?;
    Ok((open(one)?, open(other)?))
}

fn main() -> Outcome {
    let (mut lp, sum) = (Loop::new()?, Sum::default());
    GROUPS.iter().try_for_each(|group| group(&lp, &sum))?;
    lp.run(RunMode::Default)?;
    println!("{}", sum.get());
    Ok(())
}
