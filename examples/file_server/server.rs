//! One loop's share of the work: its listener, its connections and their deadlines.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use uv_safe::prelude::*;
use uv_safe::{LoopRef, ObjectId, Result, Tcp, TcpFlags, Timer};

use crate::connection::Connection;
use crate::recent::Recent;
use crate::site::{Found, Site};
use crate::support::{self, BACKLOG, Outcome};
use crate::target::Target;

/// When this many connections have mostly gone, their memory goes back to the system.
const BURST: usize = 100;

/// What all loops have in common.
pub(crate) struct Settings {
    pub(crate) site: Site,
    pub(crate) addr: SocketAddr,
    pub(crate) share_port: bool,
    pub(crate) descriptors_for_each_loop: u64,
    pub(crate) idle_timeout: Duration,
    pub(crate) shutdown_timeout: Duration,
}

pub(crate) struct Server {
    pub(crate) settings: Arc<Settings>,
    recent: Recent,
    listener: Tcp,
    connections: RefCell<BTreeMap<ObjectId, Rc<Connection>>>,
    /// The most connections at once since memory was last released.
    peak: Cell<usize>,
    /// Set by the first signal: when the responses that are under way run out of time.
    last_moment: Cell<Option<Instant>>,
}

impl Server {
    /// Listens. The loop then runs until a signal has come and the last connection has gone.
    pub(crate) fn start(lp: &LoopRef, settings: Arc<Settings>) -> Outcome {
        let server = Rc::new(Self {
            recent: Recent::new(settings.descriptors_for_each_loop),
            settings,
            listener: Tcp::new(lp)?,
            connections: RefCell::default(),
            peak: Cell::new(0),
            last_moment: Cell::new(None),
        });
        server.listen()?;

        // One timer checks every deadline, so moving a deadline costs a request next to nothing.
        let shortest = (server.settings.idle_timeout).min(server.settings.shutdown_timeout);
        let period = (shortest / 4).min(Duration::from_secs(1));
        let (sweeper, this) = (Timer::new(lp)?, Rc::clone(&server));
        sweeper.start(period, period, move |_| this.sweep())?;
        sweeper.unref()?;

        support::on_interrupt(lp, move |_| server.stop())
    }

    fn listen(self: &Rc<Self>) -> Result<()> {
        let flags = match self.settings.share_port {
            true => TcpFlags::REUSE_PORT,
            false => TcpFlags::empty(),
        };
        self.listener.bind_with(self.settings.addr, flags)?;
        let this = Rc::clone(self);
        self.listener.listen(BACKLOG, move |listener, status| {
            match status.and_then(|()| listener.accept()) {
                Ok(tcp) => this.admit(tcp).start(),
                Err(error) => listener.event_loop().stop_with(error),
            }
        })
    }

    fn admit(self: &Rc<Self>, tcp: Tcp) -> Rc<Connection> {
        let (id, connection) = (tcp.id(), Connection::new(tcp, Rc::clone(self)));
        let mut all = self.connections.borrow_mut();
        all.insert(id, Rc::clone(&connection));
        self.peak.set(self.peak.get().max(all.len()));
        connection
    }

    pub(crate) fn forget(&self, tcp: &Tcp) {
        self.connections.borrow_mut().remove(&tcp.id());
    }

    /// `None` means that the answer may need the disk.
    pub(crate) fn try_find(&self, target: &Target) -> Option<Result<Found>> {
        self.settings.site.try_find(target, &self.recent)
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.last_moment.get().is_some()
    }

    /// The first signal lets responses finish, and a second does not.
    fn stop(&self) {
        if self.is_stopping() {
            return self.each(|_| true, Connection::abort);
        }
        let last_moment = Instant::now() + self.settings.shutdown_timeout;
        self.last_moment.set(Some(last_moment));
        self.listener.close();
        self.each(|_| true, Connection::wind_down);
    }

    fn sweep(&self) {
        self.recent.clear();
        let now = Instant::now();
        match self.last_moment.get() {
            Some(last_moment) if last_moment <= now => self.each(|_| true, Connection::abort),
            _ => self.each(|it| it.is_overdue(now), Connection::time_out),
        }
        let count = self.connections.borrow().len();
        if self.peak.get() >= BURST.max(count * 4) {
            self.peak.set(count);
            uv_safe::os::release_free_memory();
        }
    }

    /// Chooses first and acts afterwards, since a connection that closes leaves the map.
    fn each(&self, choose: impl Fn(&Connection) -> bool, act: impl Fn(&Rc<Connection>)) {
        let all = self.connections.borrow();
        let chosen: Vec<_> = all.values().filter(|it| choose(it)).cloned().collect();
        drop(all);
        chosen.iter().for_each(act);
    }
}
