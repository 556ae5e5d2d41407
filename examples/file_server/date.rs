//! Times as HTTP has them: whole seconds, from 1970 to 9999.

use std::cell::RefCell;
use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use httpdate::HttpDate;

const END_OF_9999: u64 = 253_402_300_799;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date(u64);

impl Date {
    pub(crate) fn now() -> Self {
        Self::of(SystemTime::now())
    }

    pub(crate) const fn from_unix(seconds: u32) -> Self {
        Self(seconds as u64)
    }

    /// Reads any of HTTP's three date formats.
    pub(crate) fn parse(field: &[u8]) -> Option<Self> {
        let time = httpdate::parse_http_date(str::from_utf8(field).ok()?).ok()?;
        Some(Self::of(time))
    }

    /// The nearest time that HTTP can express.
    pub(crate) fn of(time: SystemTime) -> Self {
        let since = time.duration_since(UNIX_EPOCH).unwrap_or_default();
        Self(since.as_secs().min(END_OF_9999))
    }

    /// Lends its text, which a thread writes only once for as long as it asks for the same date.
    pub(crate) fn with_text<T>(self, take: impl FnOnce(&str) -> T) -> T {
        thread_local! {
            static LAST: RefCell<Option<(Date, String)>> = const { RefCell::new(None) };
        }
        LAST.with_borrow_mut(|last| {
            last.take_if(|(date, _)| *date != self);
            take(&last.get_or_insert_with(|| (self, self.to_string())).1)
        })
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        HttpDate::from(UNIX_EPOCH + Duration::from_secs(self.0)).fmt(f)
    }
}
