//! What errors say and turn into.

use std::{fmt, io};

use uv_safe::{Error, ErrorCode};

#[test]
fn an_error_gives_its_cause_in_words_and_by_name() {
    fn crosses_threads<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let error = crosses_threads(Error::from_raw(-libc::EADDRINUSE));
    assert_eq!(error.code(), ErrorCode::EADDRINUSE);
    assert_eq!(error.to_string(), "address already in use (EADDRINUSE)");
    assert_eq!(format!("{error:?}"), error.to_string());
    assert_eq!(error.code().as_raw(), -libc::EADDRINUSE);
    assert_eq!(ErrorCode::EOF.name(), "EOF");
    assert_eq!(ErrorCode::EOF.message(), "end of file");
    assert_eq!((error.bytes_written(), error.forgotten().len()), (0, 0));
    let unknown = Error::from_raw(-2500).to_string();
    assert!(unknown.contains("-2500"), "{unknown}");
}

#[test]
fn errors_convert_to_and_from_io_errors() {
    let io_error = io::Error::from(Error::from(ErrorCode::ENOENT));
    assert_eq!(io_error.raw_os_error(), Some(libc::ENOENT));
    assert_eq!(Error::from(io_error).code(), ErrorCode::ENOENT);

    let worded = io::Error::from(Error::new(ErrorCode::EPIPE, "own words"));
    assert_eq!(worded.kind(), io::ErrorKind::BrokenPipe);
    assert_eq!(Error::from(worded).to_string(), "own words (EPIPE)");

    let foreign = Error::from(io::Error::new(io::ErrorKind::InvalidData, "bad"));
    assert_eq!(foreign.to_string(), "bad");
    assert_eq!(io::Error::from(foreign).kind(), io::ErrorKind::InvalidData);
    assert_eq!(
        Error::from(ErrorCode::EOF).kind(),
        io::ErrorKind::UnexpectedEof
    );
    assert_eq!(
        Error::from(ErrorCode::EAI_FAIL).kind(),
        io::ErrorKind::Other
    );
}

#[test]
fn a_wrapped_error_can_be_had_back() {
    let error = Error::other(fmt::Error);
    assert_eq!(error.code(), ErrorCode::UNKNOWN);
    assert_eq!(error.downcast_ref(), Some(&fmt::Error));
    assert!(error.downcast_ref::<io::Error>().is_none());
}

#[test]
fn a_cause_that_libuv_does_not_know_has_the_systems_words() {
    let code = Error::from(io::Error::from_raw_os_error(libc::ESTALE)).code();
    assert_eq!(code.name(), "ESTALE");
    assert!(code.message().starts_with("stale "), "{}", code.message());
}
