//! An axum app behind TLS, with rustls. docs/http.md shows how to make a certificate to try it with.
//!
//! ```text
//! cargo run --example axum_tls --features axum -- --cert cert.pem --key key.pem
//! ```

#![forbid(unsafe_code)]

mod support;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use axum::{Router, extract::ConnectInfo, routing::get};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use tokio_rustls::rustls::{ServerConfig, crypto::ring};
use uv_safe::{Loop, Signum, http::Server, signal};

/// Greets each client by its address, over HTTPS.
#[derive(clap::Parser)]
struct Options {
    /// The address to listen on. Port 0 picks a free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3443")]
    listen: SocketAddr,
    /// The certificate chain, as PEM
    #[arg(long, value_name = "FILE")]
    cert: PathBuf,
    /// Its private key, as PEM
    #[arg(long, value_name = "FILE")]
    key: PathBuf,
}

fn main() -> ExitCode {
    support::main(|options: Options| {
        let tls = acceptor(&options.cert, &options.key)?;
        let greet = async |peer: ConnectInfo<SocketAddr>| format!("hello, {}\n", peer.ip());
        Loop::new()?.block_on(async |lp| {
            let interrupt = signal::wait(lp, [Signum::INT, Signum::TERM]);
            let server = Server::new(support::tasks::listen(lp, options.listen)?)
                .with_handshake(move |stream| tls.accept(stream))
                .with_graceful_shutdown(interrupt);
            Ok(server
                .serve_axum(Router::new().route("/", get(greet)))
                .await?)
        })
    })
}

fn acceptor(cert: &Path, key: &Path) -> support::Outcome<TlsAcceptor> {
    let unreadable = |path: &Path, cause| format!("cannot read {}: {cause}", path.display());
    let chain = CertificateDer::pem_file_iter(cert).and_then(Iterator::collect);
    let chain = chain.map_err(|cause| unreadable(cert, cause))?;
    let key = PrivateKeyDer::from_pem_file(key).map_err(|cause| unreadable(key, cause))?;
    // ring builds in seconds, but has no post-quantum key exchange. In production, use `aws_lc_rs`.
    #[allow(deprecated, reason = "see above")]
    let provider = ring::default_provider();
    let config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth();
    Ok(Arc::new(config.with_single_cert(chain, key)?).into())
}
