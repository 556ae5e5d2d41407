//! The HTML page for a folder without an index.

use std::collections::BinaryHeap;
use std::ffi::OsString;
use std::fmt::{self, Display, Write};
use std::fs::Metadata;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use uv_safe::Result;

use crate::date::Date;
use crate::site;
use crate::target::{Target, encode};

/// Paging bounds the memory that a listing takes, however large its folder.
const PAGE_SIZE: usize = 1000;
const STYLE: &str = include_str!("listing.css");

/// Renders the page that the query's `after` asks for. It lists only what would be served.
pub(crate) fn page(
    target: &Target,
    names: impl Iterator<Item = Result<OsString>>,
    describe: impl Fn(&Path) -> Result<Metadata>,
) -> Result<String> {
    let key = |name: OsString| (name.to_ascii_lowercase(), name);
    let after = key(OsString::from_vec(
        target.parameter("after").unwrap_or_default(),
    ));
    let mut first = BinaryHeap::new();
    let mut has_more = false;
    for name in names {
        first.extend(Some(key(name?)).filter(|key| *key > after));
        if first.len() > PAGE_SIZE {
            first.pop();
            has_more = true;
        }
    }
    let last = first.peek().filter(|_| has_more);
    let next = last.map(|(_, name)| PathBuf::from(name));

    let mut entries = Vec::new();
    for (_, name) in first.into_sorted_vec() {
        match describe(name.as_ref()) {
            Ok(entry) if entry.is_file() || entry.is_dir() => entries.push((name.into(), entry)),
            Err(error) if site::is_passing(&error) => return Err(error),
            _ => {}
        }
    }
    entries.sort_by_key(|(_, entry)| !entry.is_dir());
    let page = Page {
        folder: &target.path,
        entries,
        next,
    };
    Ok(page.to_string())
}

struct Page<'a> {
    folder: &'a Path,
    entries: Vec<(PathBuf, Metadata)>,
    next: Option<PathBuf>,
}

impl Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = Path::new("/").join(self.folder).join("");
        let title = Text(&title);
        writeln!(
            f,
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n\
             <title>Index of {title}</title>\n<style>\n{STYLE}</style>\n\
             <h1>Index of {title}</h1>\n<table>\n<tr><th>Name<th>Size<th>Modified"
        )?;
        if self.folder.parent().is_some() {
            writeln!(f, "<tr><td><a href=\"../\">../</a><td><td>")?;
        }
        for (name, entry) in &self.entries {
            let (slash, size) = match entry.is_dir() {
                true => ("/", String::new()),
                false => ("", size(entry.len())),
            };
            let (url, name, date) = (encode(name), Text(name), Date::from_unix(entry.mtime()));
            write!(f, "<tr><td><a href=\"{url}{slash}\">{name}{slash}</a>")?;
            writeln!(f, "<td>{size}<td>{date}")?;
        }
        writeln!(f, "</table>")?;
        match self.next.as_deref().map(encode) {
            Some(last) => writeln!(f, "<p><a rel=\"next\" href=\"?after={last}\">Next page</a>"),
            None if self.entries.is_empty() => writeln!(f, "<p>Nothing here."),
            None => Ok(()),
        }
    }
}

/// A name as HTML text. What is not printable UTF-8, or would reorder the line, shows as U+FFFD.
struct Text<'a>(&'a Path);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string_lossy().chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => f.write_char('\u{fffd}'),
            _ if c.is_control() => f.write_char('\u{fffd}'),
            _ => f.write_char(c),
        })
    }
}

fn size(bytes: u64) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.max(1).ilog(1024) {
        0 => format!("{bytes} B"),
        power => {
            let amount = bytes as f64 / 1024_u64.pow(power) as f64;
            format!("{amount:.1} {}", UNITS[power as usize - 1])
        }
    }
}
