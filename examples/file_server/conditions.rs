//! Conditional requests, in the order of RFC 9110, section 13.2.2.

use std::time::UNIX_EPOCH;

use uv_safe::fs::Metadata;

use crate::date::Date;

/// Tools that want reproducible output give every version of a file one made-up time: 0, 1, the
/// start of 1980 in some time zone, or a day in 1985. No time before 1990 is believed.
const START_OF_1990: Date = Date::from_unix(631_152_000);
/// The time of every file in a package that cargo makes.
const CARGO_PLACEHOLDER: Date = Date::from_unix(1_153_704_088);

/// What tells one version of a file from another.
pub(crate) struct Validators {
    /// The entity tag, with its quotes.
    pub(crate) tag: String,
    /// `None` if the file's time is a placeholder.
    pub(crate) modified: Option<Date>,
}

impl Validators {
    pub(crate) fn of(file: &Metadata, now: Date) -> Self {
        // The change time moves with every write, even if the modification time is then put back.
        let changed = file.changed().duration_since(UNIX_EPOCH);
        let (changed, modified) = (
            changed.unwrap_or_default().as_nanos(),
            Date::of(file.modified()),
        );
        let is_real = modified >= START_OF_1990 && modified != CARGO_PLACEHOLDER;
        Self {
            tag: format!("\"{:x}-{:x}-{changed:x}\"", file.ino(), file.len()),
            modified: is_real.then(|| modified.min(now)),
        }
    }
}

/// The fields of a request that make its answer depend on the file's version and size.
#[derive(Default)]
pub(crate) struct Conditions {
    if_match: Option<Vec<u8>>,
    if_none_match: Option<Vec<u8>>,
    if_modified_since: Option<Vec<u8>>,
    if_unmodified_since: Option<Vec<u8>>,
    if_range: Option<Vec<u8>>,
    range: Option<Vec<u8>>,
}

pub(crate) enum Verdict {
    Proceed,
    NotModified,
    Failed,
}

impl Conditions {
    /// Keeps the field if it is one of these. A repeated field becomes a list.
    pub(crate) fn note(&mut self, name: &str, value: &[u8]) {
        let fields = [
            ("if-match", &mut self.if_match),
            ("if-none-match", &mut self.if_none_match),
            ("if-modified-since", &mut self.if_modified_since),
            ("if-unmodified-since", &mut self.if_unmodified_since),
            ("if-range", &mut self.if_range),
            ("range", &mut self.range),
        ];
        match fields
            .into_iter()
            .find(|(known, _)| name.eq_ignore_ascii_case(known))
        {
            Some((_, Some(earlier))) => earlier.extend(b", ".iter().chain(value)),
            Some((_, field)) => *field = Some(value.to_vec()),
            None => {}
        }
    }

    /// Judges the preconditions. A listing has no validators, and matches only `*`.
    pub(crate) fn judge(&self, current: Option<&Validators>) -> Verdict {
        let matches = |tags: &[u8], allow_weak: bool| {
            tags == b"*" || current.is_some_and(|current| has_tag(tags, &current.tag, allow_weak))
        };
        let modified_since =
            |field: &Option<Vec<u8>>| Some(current?.modified? > Date::parse(field.as_ref()?)?);
        let failed = match &self.if_match {
            Some(tags) => !matches(tags, false),
            None => modified_since(&self.if_unmodified_since) == Some(true),
        };
        let unchanged = match &self.if_none_match {
            Some(tags) => matches(tags, true),
            None => modified_since(&self.if_modified_since) == Some(false),
        };
        match (failed, unchanged) {
            (true, _) => Verdict::Failed,
            (false, true) => Verdict::NotModified,
            (false, false) => Verdict::Proceed,
        }
    }

    /// The Range field, unless it may have been meant for another version.
    pub(crate) fn range(&self, current: &Validators, now: Date) -> Option<&[u8]> {
        // Until its second is over, a date could still come to name two versions.
        let date = current.modified.filter(|&modified| modified < now);
        let rests_on_date = self.if_unmodified_since.is_some() && self.if_match.is_none();
        let same_version = match &self.if_range {
            Some(tag) if tag == current.tag.as_bytes() => true,
            Some(other) => date.is_some() && Date::parse(other) == date,
            None => !rests_on_date || current.modified.is_some(),
        };
        self.range.as_deref().filter(|_| same_version)
    }
}

/// Splits at quotes rather than commas, which a tag may contain.
fn has_tag(tags: &[u8], wanted: &str, allow_weak: bool) -> bool {
    let wanted = wanted.trim_matches('"').as_bytes();
    let mut pieces = tags.split_inclusive(|&byte| byte == b'"');
    while let (Some(opening), Some(tag)) = (pieces.next(), pieces.next()) {
        if tag.strip_suffix(b"\"") == Some(wanted) && (allow_weak || !opening.ends_with(b"W/\"")) {
            return true;
        }
    }
    false
}
