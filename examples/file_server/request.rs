//! Turns the head of a request into what the server needs from it, or refuses it.

use std::mem::MaybeUninit;

use crate::conditions::Conditions;
use crate::response::Status;
use crate::target::Target;

/// The most bytes in a request line and its header fields together.
const MAX_HEAD: usize = 16 * 1024;
const MAX_FIELDS: usize = 100;

pub(crate) struct Request {
    pub(crate) target: Target,
    pub(crate) conditions: Conditions,
    pub(crate) manner: Manner,
}

/// What a request decides about its response, whatever the status.
#[derive(Clone, Copy, Default)]
pub(crate) struct Manner {
    pub(crate) head_only: bool,
    pub(crate) keep_alive: bool,
    pub(crate) http_1_0: bool,
}

pub(crate) struct Refusal {
    pub(crate) status: Status,
    pub(crate) why: &'static str,
    pub(crate) manner: Manner,
}

/// Takes one request off the front of `input`. `None` means that more bytes are needed.
pub(crate) fn take(input: &mut &[u8]) -> Option<Result<Request, Refusal>> {
    let window = &input[..input.len().min(MAX_HEAD)];
    let mut fields = [const { MaybeUninit::uninit() }; MAX_FIELDS];
    let mut head = httparse::Request::new(&mut []);
    let parsed = head.parse_with_uninit_headers(window, &mut fields);
    let mut manner = Manner {
        head_only: head.method == Some("HEAD"),
        keep_alive: false,
        http_1_0: head.version == Some(0),
    };
    let (status, why) = match parsed {
        Ok(httparse::Status::Complete(length)) => {
            *input = &input[length..];
            match interpret(&head, &mut manner) {
                Ok(request) => return Some(Ok(request)),
                Err(fault) => fault,
            }
        }
        Ok(httparse::Status::Partial) if window.len() < MAX_HEAD => return None,
        Ok(_) if head.method.is_some() && head.version.is_none() => {
            (Status::URI_TOO_LONG, "The request line is over 16 KiB.")
        }
        Ok(_) => (Status::HEAD_TOO_LARGE, "The request's head is over 16 KiB."),
        Err(httparse::Error::TooManyHeaders) => {
            (Status::HEAD_TOO_LARGE, "There are over 100 header fields.")
        }
        Err(httparse::Error::Version) if names_a_version(window) => {
            (Status::BAD_VERSION, "This server speaks HTTP/1.0 and 1.1.")
        }
        Err(_) if head.version.is_none() => (Status::BAD_REQUEST, "The request line is malformed."),
        Err(_) => (Status::BAD_REQUEST, "A header field is malformed."),
    };
    Some(Err(Refusal {
        status,
        why,
        manner,
    }))
}

fn names_a_version(head: &[u8]) -> bool {
    let third_word = head.split(|&byte| byte == b' ').nth(2);
    third_word.is_some_and(|word| word.starts_with(b"HTTP/"))
}

fn interpret(
    head: &httparse::Request<'_, '_>,
    manner: &mut Manner,
) -> Result<Request, (Status, &'static str)> {
    let bad = |why| (Status::BAD_REQUEST, why);
    let mut conditions = Conditions::default();
    let (mut hosts, mut length, mut coding) = (0, None, None);
    let (mut close, mut keep_alive) = (false, !manner.http_1_0);
    for field in &*head.headers {
        let is = |name| field.name.eq_ignore_ascii_case(name);
        if is("host") {
            hosts += 1;
            if !field.value.iter().all(fits_in_host) {
                return Err(bad("The Host field is malformed."));
            }
        } else if is("connection") {
            close |= list(field.value).any(|word| word.eq_ignore_ascii_case(b"close"));
            keep_alive |= list(field.value).any(|word| word.eq_ignore_ascii_case(b"keep-alive"));
        } else if is("content-length") {
            let value = number(field.value).ok_or(bad("Content-Length is not a number."))?;
            if length.replace(value).is_some_and(|other| other != value) {
                return Err(bad("The Content-Length fields disagree."));
            }
        } else if is("transfer-encoding") {
            coding = Some(list(field.value).last().unwrap_or_default());
        } else {
            conditions.note(field.name, field.value);
        }
    }
    if hosts > 1 || (hosts == 0 && !manner.http_1_0) {
        return Err(bad("A request needs exactly one Host field."));
    }
    if coding.is_some_and(|last| length.is_some() || !last.eq_ignore_ascii_case(b"chunked")) {
        return Err(bad("The length of the request's body is unclear."));
    }
    // A body is never parsed, so nothing that follows one can be trusted to be a request.
    let has_body = coding.is_some() || length.is_some_and(|length| length > 0);
    manner.keep_alive = keep_alive && !close && !has_body;

    const ONLY: &str = "This server answers GET and HEAD.";
    match head.method.unwrap_or_default() {
        "GET" | "HEAD" => Ok(Request {
            target: Target::parse(head.path.unwrap_or_default())?,
            conditions,
            manner: *manner,
        }),
        "POST" | "PUT" | "DELETE" | "PATCH" | "OPTIONS" | "TRACE" | "CONNECT" => {
            Err((Status::METHOD_NOT_ALLOWED, ONLY))
        }
        _ => Err((Status::NOT_IMPLEMENTED, ONLY)),
    }
}

fn fits_in_host(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b".:-_[]%~!$&'()*+,;=".contains(byte)
}

/// The members of a comma-separated field, without the empty ones.
pub(crate) fn list(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    let members = value.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
    members.filter(|member| !member.is_empty())
}

/// Reads decimal digits. It saturates, since HTTP sets no limit and no file is that long.
pub(crate) fn number(digits: &[u8]) -> Option<u64> {
    let push = |sum: u64, digit: &u8| sum.saturating_mul(10).saturating_add((digit - b'0').into());
    let valid = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    valid.then(|| digits.iter().fold(0, push))
}
