//! The console.

use std::io;
use std::os::windows::io::AsRawHandle;

use windows_sys::Win32::System::Console::{CONSOLE_MODE, GetConsoleMode, SetConsoleMode};

use super::BorrowedFd;
use super::descriptor::Duplicate;

/// How the console treats input.
#[derive(Clone, Copy)]
pub(crate) struct Settings(CONSOLE_MODE);

impl Settings {
    /// `None` if the console has gone.
    pub(crate) fn of(terminal: BorrowedFd<'_>) -> Option<Self> {
        let mut mode = 0;
        // SAFETY: the result has room.
        (unsafe { GetConsoleMode(terminal.as_raw_handle(), &raw mut mode) } != 0)
            .then_some(Self(mode))
    }

    /// A console that refuses has gone.
    pub(crate) fn apply(&self, terminal: BorrowedFd<'_>) {
        // SAFETY: the call takes no pointer.
        unsafe { SetConsoleMode(terminal.as_raw_handle(), self.0) };
    }

    pub(crate) fn is_same_mode(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// A process has one console, and libuv sets the mode of its input alone.
pub(crate) fn device(_: BorrowedFd<'_>) -> Option<u64> {
    Some(0)
}

/// libuv treats every console alike.
pub(crate) fn stand_in(_: BorrowedFd<'_>) -> io::Result<Option<Duplicate>> {
    Ok(None)
}

pub(crate) fn take_place(_: BorrowedFd<'_>, _: &mut Duplicate) -> io::Result<()> {
    Err(super::errno::unsupported())
}

/// The console's input. A process that has no console borrows a hidden one from a child.
#[cfg(test)]
pub(crate) fn new_master() -> io::Result<std::fs::File> {
    use std::io::Read;
    use std::os::windows::process::CommandExt;
    use std::process::{Command, Stdio};

    use windows_sys::Win32::System::Console::{
        AttachConsole, FreeConsole, GetStdHandle, STD_OUTPUT_HANDLE, SetStdHandle,
    };
    use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

    static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let open = || {
        std::fs::File::options()
            .read(true)
            .write(true)
            .open("CONIN$")
    };
    open().or_else(|_| {
        let mut shell = Command::new("cmd");
        shell.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut shell = shell.creation_flags(CREATE_NO_WINDOW).spawn()?;
        // It has its console by the time that it prints its prompt.
        shell
            .stdout
            .as_mut()
            .expect("it is piped")
            .read_exact(&mut [0])?;
        // SAFETY: the calls take no pointer. Attaching replaces the handle, and does not close it.
        unsafe {
            let output = GetStdHandle(STD_OUTPUT_HANDLE);
            FreeConsole();
            AttachConsole(shell.id());
            SetStdHandle(STD_OUTPUT_HANDLE, output);
        }
        let console = open();
        shell.kill().and(shell.wait()).and(console)
    })
}
