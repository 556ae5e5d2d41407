//! The HTML page for a folder without an index.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::{self, Display, Write};
use std::fs::Metadata;
use std::path::{Path, PathBuf};

use uv_safe::Result;

use crate::date::Date;
use crate::site;
use crate::target::{Target, encode, os_str};

/// Paging bounds the memory that a listing takes, however large its folder.
const PAGE_SIZE: usize = 1000;
const STYLE: &str = include_str!("listing.css");

/// Renders the page that the query's `after` asks for. It lists only what would be served.
pub(crate) fn page(
    target: &Target,
    names: impl Iterator<Item = Result<OsString>>,
    describe: impl Fn(&Path) -> Result<Metadata>,
) -> Result<String> {
    let after = target.parameter("after").and_then(|mut name| {
        let is_folder = name.pop_if(|last| *last == b'/').is_some();
        Some(Rank::new(os_str(&name)?.into(), !is_folder))
    });
    // One more than a page, to learn whether another follows.
    let mut first = BTreeMap::new();
    for name in names {
        let mut rank = Rank::new(name?, false);
        let last = first.last_key_value().filter(|_| first.len() > PAGE_SIZE);
        let fits = |rank: &Rank| {
            after.as_ref().is_none_or(|after| rank > after)
                && last.is_none_or(|(last, _)| rank < last)
        };
        let fits_as_folder = fits(&rank);
        rank.is_file = true;
        if !fits_as_folder && !fits(&rank) {
            continue;
        }
        match describe(rank.name.as_ref()) {
            Ok(entry) if entry.is_file() || entry.is_dir() => {
                rank.is_file = entry.is_file();
                if fits(&rank) {
                    first.insert(rank, entry);
                }
            }
            Err(error) if site::is_passing(&error) => return Err(error),
            _ => {}
        }
        if first.len() > PAGE_SIZE + 1 {
            first.pop_last();
        }
    }
    let has_more = first.len() > PAGE_SIZE;
    let entries = first.into_iter().take(PAGE_SIZE);
    let page = Page {
        folder: &target.path,
        entries: entries.map(|(rank, it)| (rank.name.into(), it)).collect(),
        has_more,
    };
    Ok(page.to_string())
}

/// A place in the listing: folders first, then names in any case, with numbers by their value.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_file: bool,
    spelling: Vec<u8>,
    name: OsString,
}

impl Rank {
    fn new(name: OsString, is_file: bool) -> Self {
        let lower = name.to_string_lossy().to_lowercase();
        let mut spelling = Vec::with_capacity(lower.len() + 4);
        for run in (lower.as_bytes()).chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            let zeros = run.iter().take_while(|&&byte| byte == b'0').count();
            if run[0].is_ascii_digit() {
                // Of two numbers, the one with more digits is the greater.
                spelling.extend([b'0', (run.len() - zeros).try_into().unwrap_or(u8::MAX)]);
            }
            spelling.extend(&run[zeros..]);
        }
        Self {
            is_file,
            spelling,
            name,
        }
    }
}

struct Page<'a> {
    folder: &'a Path,
    entries: Vec<(PathBuf, Metadata)>,
    has_more: bool,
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
            let date = entry.modified().map_or(Date::from_unix(0), Date::of);
            let (url, name) = (encode(name), Text(name));
            write!(f, "<tr><td><a href=\"{url}{slash}\">{name}{slash}</a>")?;
            writeln!(f, "<td>{size}<td>{date}")?;
        }
        writeln!(f, "</table>")?;
        match self.entries.last() {
            Some((name, entry)) if self.has_more => {
                let (last, slash) = (encode(name), if entry.is_dir() { "/" } else { "" });
                writeln!(
                    f,
                    "<p><a rel=\"next\" href=\"?after={last}{slash}\">Next page</a>"
                )
            }
            Some(_) => Ok(()),
            None => writeln!(f, "<p>Nothing here."),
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
