//! The file server.

mod conditions;
mod connections;
mod content;
mod files;
mod freshness;
mod http;
mod lifecycle;
mod listing;
mod protocol;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use self::http::{Client, Reply};
use crate::client::send_pattern;
use crate::launcher::{Example, Server};

const HELLO: &str = "Hello, world!\n";
/// The size of the sparse file `huge`, which no socket's buffers can hold.
const HUGE: u64 = 5 << 30;

/// A running server and its folder. That holds `hello.txt` and `huge`, and has `secret` beside it.
struct Site {
    server: Server,
    folder: TempDir,
}

impl Site {
    fn start(args: &[&str]) -> Self {
        Self::launch(Example::new("file_server").args(args))
    }

    fn launch(example: Example) -> Self {
        // Unlike the system's temporary folder, this one is likely to be on a disk.
        let folder = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let dir = folder.path().join("www");
        fs::create_dir(&dir).unwrap();
        fs::write(folder.path().join("secret"), "secret").unwrap();
        fs::write(dir.join("hello.txt"), HELLO).unwrap();
        let huge = File::create(dir.join("huge")).unwrap();
        huge.set_len(HUGE).unwrap();
        let server = example.args([dir]).serve();
        Self { server, folder }
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join("www").join(name)
    }

    fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    fn write_pattern(&self, name: &str, length: usize) -> File {
        let file = File::create(self.path(name)).unwrap();
        send_pattern(&file, length);
        file
    }

    fn client(&self) -> Client {
        Client::new(self.server.connect())
    }

    fn get(&self, target: &str) -> Reply {
        self.client().get(target, &[])
    }

    /// A client that has had the head of `target` and reads no further.
    fn download(&self, target: &str) -> Client {
        let mut client = self.client();
        client.send(http::request("GET", target, &[]));
        assert_eq!(client.head().status, 200);
        client
    }

    fn stop(self) {
        self.server.stop();
    }
}
