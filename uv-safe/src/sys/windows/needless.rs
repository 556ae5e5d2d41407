//! The remedies for what only Unix has. Here each has nothing to do.

/// A watcher changes nothing about a signal that has to be put back.
pub(crate) mod disposition {
    use std::ffi::c_int;

    #[derive(Debug)]
    pub(crate) struct Claim(c_int);

    impl Claim {
        pub(crate) fn new(signal: c_int) -> Self {
            Self(signal)
        }

        pub(crate) fn for_children() -> Self {
            Self(0)
        }

        pub(crate) fn signal(&self) -> c_int {
            self.0
        }

        pub(crate) fn start(&mut self) {}

        pub(crate) fn only_once(&mut self) {}

        pub(crate) fn prepare_to_stop(&mut self) {}
    }
}

/// A named pipe has no file, and carries no descriptors.
pub(crate) mod local {
    use std::io;
    use std::mem::MaybeUninit;
    use std::path::Path;

    use crate::sys::{BorrowedFd, OwnedFd, errno};

    #[derive(Debug)]
    pub(crate) enum SocketFile {}

    impl SocketFile {
        pub(crate) fn bind(_: &Path) -> io::Result<(OwnedFd, Self)> {
            Err(errno::unsupported())
        }
    }

    pub(crate) fn receive(
        pipe: BorrowedFd<'_>,
        room: &mut [MaybeUninit<u8>],
        _: impl FnMut(Option<OwnedFd>),
    ) -> io::Result<usize> {
        crate::sys::descriptor::read(pipe, room)
    }
}

/// A child that nobody waits for leaves nothing behind.
pub(crate) mod reaper {
    pub(crate) fn adopt(_: u32) {}
}

/// A child can always have the real handle.
pub(crate) mod relay {
    use crate::sys::BorrowedSocket;

    #[expect(dead_code, reason = "there is no detour to take a step")]
    pub(crate) enum Step {
        Moved(usize),
        Empty,
        Full,
        Ended,
    }

    pub(crate) enum Detour {}

    impl Detour {
        pub(crate) fn source(&self) -> BorrowedSocket<'_> {
            match *self {}
        }

        pub(crate) fn target(&self) -> BorrowedSocket<'_> {
            match *self {}
        }

        pub(crate) fn backlog(&self) -> usize {
            match *self {}
        }

        pub(crate) fn step(&self) -> Step {
            match *self {}
        }

        pub(crate) fn hand_over(self) {}
    }
}

/// libuv changes the mode of no pipe or console, and no call tells what a socket's was.
pub(crate) mod sharing {
    use crate::sys::BorrowedFd;
    use crate::sys::descriptor::Duplicate;

    pub(crate) fn reopen(_: BorrowedFd<'_>, _: bool) -> Option<Duplicate> {
        None
    }

    pub(crate) fn is_blocking(_: BorrowedFd<'_>) -> bool {
        false
    }

    pub(crate) use self::is_blocking as is_input_socket;

    pub(crate) fn set_blocking(_: BorrowedFd<'_>, _: bool) {}

    pub(crate) fn hold(_: BorrowedFd<'_>, _: bool) -> bool {
        false
    }

    pub(crate) fn release(_: BorrowedFd<'_>) {}

    pub(crate) fn waive(_: BorrowedFd<'_>) {}
}
