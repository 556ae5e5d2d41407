//! A Node addon whose server, timers and tasks run on Node's own loop, with no thread of their own.
//!
//! ```text
//! cargo build && node -e "require('.').slowSquare(7, 100).then(console.log)"
//! ```

use std::net::SocketAddr;
use std::thread;
use std::time::Duration;

use napi::bindgen_prelude::{Function, Object};
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi::{Env, Error, Result};
use napi_derive::napi;
use uv_safe::net::{TcpListener, TcpStream};
use uv_safe::task::JoinHandle;
use uv_safe::{AdoptedLoop, Handle, LoopRef, Timer, queue_work_async};

/// What the main thread or one worker has of its loop.
type Instance = Option<AdoptedLoop>;

#[napi(module_exports)]
pub fn load(_exports: Object, env: Env) -> Result<()> {
    // The panic hook has printed the message, and Node can go on.
    let on_panic = drop;
    // SAFETY: Node is calling with this environment. JavaScript never runs inside our callbacks.
    let lp = unsafe { AdoptedLoop::from_node(env.raw().cast(), on_panic) }.map_err(to_js)?;
    env.set_instance_data::<Instance, _, _>(Some(lp), (), |_| {})
}

fn event_loop(env: &Env) -> Result<LoopRef> {
    let lp = env
        .get_instance_data::<Instance>()?
        .and_then(|lp| lp.as_ref());
    lp.map(AdoptedLoop::to_ref).ok_or_else(detached)
}

fn detached() -> Error {
    Error::from_reason("the addon has left the loop")
}

fn to_js(error: impl ToString) -> Error {
    Error::from_reason(error.to_string())
}

/// A TCP echo server. Like one of Node's, it keeps the process alive until it is closed.
#[napi]
pub struct EchoServer {
    addr: SocketAddr,
    accepting: JoinHandle<()>,
}

#[napi]
impl EchoServer {
    /// Listens on an address such as `127.0.0.1:0`.
    #[napi(constructor)]
    pub fn new(env: &Env, addr: String) -> Result<Self> {
        let lp = event_loop(env)?;
        let listener = TcpListener::bind(&lp, addr.parse().map_err(to_js)?).map_err(to_js)?;
        let addr = listener.local_addr().map_err(to_js)?;
        let accepting = lp.clone().spawn(async move {
            while let Ok(client) = listener.accept().await {
                lp.spawn(echo(client));
            }
        });
        Ok(Self { addr, accepting })
    }

    #[napi(getter)]
    pub fn port(&self) -> u16 {
        self.addr.port()
    }

    /// Stops listening. Clients are served until they leave.
    #[napi]
    pub fn close(&self) {
        self.accepting.abort();
    }
}

async fn echo(client: TcpStream) -> uv_safe::Result<()> {
    while let Some(chunk) = client.read_chunk().await? {
        client.write_all(&chunk).await?;
    }
    Ok(())
}

/// A timer that calls a function with 1, 2, 3 and so on, until it is stopped.
#[napi]
pub struct Ticker {
    timer: Timer,
}

#[napi]
impl Ticker {
    #[napi(constructor)]
    pub fn new(env: &Env, millis: u32, callback: Function<u32, ()>) -> Result<Self> {
        // Node makes the call a moment later, in a scope that handles exceptions and promises.
        let callback = callback.build_threadsafe_function().build()?;
        let timer = Timer::new(&event_loop(env)?).map_err(to_js)?;
        let (period, mut count) = (Duration::from_millis(millis.max(1).into()), 0);
        let tick = move |_: &Timer| {
            count += 1;
            callback.call(count, ThreadsafeFunctionCallMode::NonBlocking);
        };
        timer.start(period, period, tick).map_err(to_js)?;
        Ok(Self { timer })
    }

    #[napi]
    pub fn stop(&self) {
        self.timer.close();
    }
}

/// A promise of `number` squared, from a task that waits for `millis` of work on Node's pool.
#[napi]
pub fn slow_square(env: &Env, number: f64, millis: u32) -> Result<Object<'_>> {
    let lp = event_loop(env)?;
    let (deferred, promise) = env.create_deferred()?;
    lp.clone().spawn(async move {
        let work = move || {
            thread::sleep(Duration::from_millis(millis.into()));
            number * number
        };
        match queue_work_async(&lp, work).await {
            Ok(square) => deferred.resolve(move |_| Ok(square)),
            Err(error) => deferred.reject(to_js(error)),
        }
    });
    Ok(promise)
}

/// Closes all that the addon has open, and promises how many handles that was, apart from those of
/// tasks. An exit, or a worker's end, does the same unasked.
#[napi]
pub fn detach(env: &Env) -> Result<Object<'_>> {
    let lp = env.get_instance_data::<Instance>()?.and_then(Option::take);
    let lp = lp.ok_or_else(detached)?;
    let (deferred, promise) = env.create_deferred()?;
    lp.detach(move |outcome| {
        let open = outcome.map_or_else(|error| error.forgotten().len() as u32, |()| 0);
        deferred.resolve(move |_| Ok(open));
    });
    Ok(promise)
}
