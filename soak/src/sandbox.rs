//! What a program may touch: one temporary folder, and loopback addresses that are ours alone.

use std::cell::{Cell, RefCell};
use std::fs;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use tempfile::TempDir;
use uv_codegen_runtime::sequences::report::{fault, lock};
use uv_codegen_runtime::v1::Obj;
use uv_safe::{Loop, Tcp};

use crate::system::{self, open_descriptors, restore_descriptors, set_alarm};

thread_local! {
    static FOLDER: RefCell<PathBuf> = RefCell::default();
    /// The descriptors that are open between programs.
    static DESCRIPTORS: RefCell<Vec<i32>> = RefCell::default();
    static IS_FURNISHED: Cell<bool> = const { Cell::new(false) };
    static ADDRESSES: Cell<Option<[SocketAddr; 2]>> = const { Cell::new(None) };
}

/// The surroundings of this thread's programs.
///
/// Programs use up the process's descriptors and count them, so there is one at a time, and other
/// threads must open none while it lives.
#[derive(Debug)]
pub struct Sandbox {
    _folder: TempDir,
    _reservations: [(TcpListener, UdpSocket); 2],
    _alone: MutexGuard<'static, ()>,
}

impl Sandbox {
    /// Makes the temporary folder and reserves the addresses that programs may use.
    pub fn new() -> io::Result<Self> {
        static ALONE: Mutex<()> = Mutex::new(());
        let alone = lock(&ALONE);
        // The first loop opens descriptors that libuv keeps for good.
        Loop::new()?.close()?;
        // Each process has two addresses of its own. A port that is held on one cannot be bound
        // on the wildcard address, so on the other it leads to this process or to nobody.
        let [_, high, middle, low] = std::process::id().to_be_bytes();
        let own = |block: u8| Ipv4Addr::new(127, block + high % 64, middle, low);
        let reservations = [reserve(own(64))?, reserve(own(64))?];
        let address = |(held, _): &(TcpListener, _)| {
            io::Result::Ok(SocketAddr::from((own(128), held.local_addr()?.port())))
        };
        ADDRESSES.set(Some([
            address(&reservations[0])?,
            address(&reservations[1])?,
        ]));
        let folder = temporary_folder()?;
        FOLDER.set(folder.path().join("f"));
        DESCRIPTORS.take();
        Ok(Self {
            _folder: folder,
            _reservations: reservations,
            _alone: alone,
        })
    }
}

/// Runs a program, undoes what it did, and fails it if it left a descriptor open or closed one of
/// ours. After a minute it counts as hung, and on Unix `SIGALRM` ends the process.
pub(crate) fn surround(program: &dyn Fn()) {
    let run = || {
        let before = Some(DESCRIPTORS.take())
            .filter(|known| !known.is_empty())
            .map_or_else(open_descriptors, Ok)?;
        program();
        restore_descriptors();
        if IS_FURNISHED.take() {
            FOLDER.with_borrow(|folder| system::remove(folder))?;
        }
        let after = open_descriptors()?;
        let describe = |fd: &i32| (*fd, system::describe(*fd));
        let left = Vec::from_iter(after.iter().filter(|fd| !before.contains(fd)).map(describe));
        let lost = Vec::from_iter(before.iter().filter(|fd| !after.contains(fd)));
        if before != after {
            fault(format_args!(
                "descriptors left open: {left:?}; closed by mistake: {lost:?}"
            ));
        }
        DESCRIPTORS.set(after);
        io::Result::Ok(())
    };
    set_alarm(60);
    run().unwrap_or_else(fault);
    set_alarm(0);
}

/// A new temporary folder: in memory, unless `TMPDIR` names a place. A sync to a busy disk can
/// outlast the time for which a dropped loop waits.
pub fn temporary_folder() -> io::Result<TempDir> {
    match cfg!(unix) && std::env::var_os("TMPDIR").is_none() {
        true => TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()),
        false => TempDir::new(),
    }
}

fn reserve(ip: Ipv4Addr) -> io::Result<(TcpListener, UdpSocket)> {
    loop {
        let tcp = TcpListener::bind((ip, 0))?;
        match UdpSocket::bind(tcp.local_addr()?) {
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => {}
            udp => return Ok((tcp, udp?)),
        }
    }
}

/// The path of `name` in the folder, which starts with `file`, `dir`, `dir/inner` and `link`.
pub(crate) fn path(name: &str) -> Option<PathBuf> {
    let folder = FOLDER.with_borrow(PathBuf::clone);
    if !IS_FURNISHED.get() {
        fs::create_dir(&folder).ok()?;
        IS_FURNISHED.set(true);
        fs::create_dir(folder.join("dir")).ok()?;
        fs::write(folder.join("file"), "contents").ok()?;
        fs::hard_link(folder.join("file"), folder.join("dir/inner")).ok()?;
        system::link(folder.join("file"), folder.join("link")).ok()?;
    }
    Some(folder.join(name))
}

/// The name for a program's pipes to listen at.
pub(crate) fn pipe_name() -> Option<PathBuf> {
    match cfg!(windows) {
        true => Some(format!(r"\\.\pipe\uv-soak-{}", std::process::id()).into()),
        false => path("socket"),
    }
}

/// Two addresses at which only this process can be listening.
pub(crate) fn addresses() -> Option<[SocketAddr; 2]> {
    ADDRESSES.get()
}

/// Keeps a TCP handle's connections from holding their ports after the program, which at this rate
/// would leave the machine none.
pub(crate) fn spare_ports(object: &impl uv_safe::Object) {
    spare_ports_of(object.obj());
}

pub(crate) fn spare_ports_of(object: &Obj) {
    if let Some(tcp) = object.downcast::<Tcp>() {
        system::with_socket(tcp, |socket| drop(socket.set_linger(Some(Duration::ZERO))));
    }
}
