//! Maps between the target of a request and a path below the served folder.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::response::Status;

const ESCAPED_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

pub(crate) struct Target {
    /// Relative and decoded, with no `.` or `..`. It is empty for the served folder itself.
    pub(crate) path: PathBuf,
    /// Whether the target ends in a slash.
    pub(crate) is_folder: bool,
    query: Option<String>,
}

impl Target {
    pub(crate) fn parse(target: &str) -> Result<Self, (Status, &'static str)> {
        let bad = |why| Err((Status::BAD_REQUEST, why));
        let (url, query) = match target.split_once('?') {
            Some((url, query)) => (url, Some(query.to_owned())),
            None => (target, None),
        };
        let Some(encoded) = path_of(url) else {
            return bad("The target is neither a path nor an HTTP URL.");
        };
        if !encoded.split('%').skip(1).all(starts_with_hex_pair) {
            return bad("A % in the path is not followed by two hex digits.");
        }
        let mut path = PathBuf::with_capacity(encoded.len());
        let mut is_folder = true;
        for segment in encoded.split('/') {
            let name = Cow::from(percent_decode_str(segment));
            is_folder = matches!(&*name, b"" | b"." | b"..");
            if *name == *b".." && !path.pop() {
                return bad("The path climbs above the root.");
            } else if name.contains(&0) {
                return bad("The path contains a NUL.");
            } else if !is_folder {
                let absent = (Status::NOT_FOUND, "No file can have such a name.");
                path.push(
                    os_str(&name)
                        .filter(|name| is_one_name(name))
                        .ok_or(absent)?,
                );
            }
        }
        Ok(Self {
            path,
            is_folder,
            query,
        })
    }

    /// The URL of the same path as a folder. It is rebuilt from the names, so that no spelling
    /// such as `//host` can make it lead to another site.
    pub(crate) fn as_folder_url(&self) -> String {
        let mut url = format!("/{}/", encode(&self.path));
        if let Some(query) = &self.query {
            url.push('?');
            url.extend(percent_encode(query.as_bytes(), percent_encoding::CONTROLS));
        }
        url
    }

    /// The decoded value of one parameter of the query.
    pub(crate) fn parameter(&self, name: &str) -> Option<Vec<u8>> {
        let mut pairs = self.query.as_ref()?.split('&');
        let value = pairs.find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?;
        Some(percent_decode_str(value).collect())
    }
}

/// Spells a path so that it has no special meaning in a URL, a header field or HTML.
pub(crate) fn encode(path: &Path) -> String {
    let encode =
        |name: &OsStr| percent_encode(name.as_encoded_bytes(), ESCAPED_IN_PATH).to_string();
    Vec::from_iter(path.iter().map(encode)).join("/")
}

/// `None` for bytes that spell no name on this system.
pub(crate) fn os_str(bytes: &[u8]) -> Option<&OsStr> {
    #[cfg(unix)]
    return Some(std::os::unix::ffi::OsStrExt::from_bytes(bytes));
    #[cfg(not(unix))]
    str::from_utf8(bytes).ok().map(OsStr::new)
}

/// False for what a path would take as more: a slash, or on Windows a backslash or a drive.
fn is_one_name(name: &OsStr) -> bool {
    Path::new(name).components().next() == Some(Component::Normal(name))
}

fn path_of(url: &str) -> Option<&str> {
    if url.starts_with('/') {
        return Some(url);
    }
    let (scheme, rest) = url.split_once("://")?;
    let known = scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https");
    known.then(|| rest.find('/').map_or("/", |start| &rest[start..]))
}

fn starts_with_hex_pair(text: &str) -> bool {
    matches!(text.as_bytes(), [a, b, ..] if a.is_ascii_hexdigit() && b.is_ascii_hexdigit())
}
