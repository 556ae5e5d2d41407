//! Which of uv-safe's public functions the tester calls.

use std::collections::BTreeSet;
use std::sync::Mutex;

use crate::operations::UNSUPPLIED;
use crate::report::lock;

// `PUBLIC` is read from uv-safe's source, and `CALLED` from the uses of the macros below.
include!(concat!(env!("OUT_DIR"), "/functions.rs"));

const UNREACHED: &str = include_str!("../unreached.txt");

pub(crate) static REACHED: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());

/// Calls a function of uv-safe, by its path there, and counts it as reached.
macro_rules! reach {
    ($first:ident $(:: $rest:ident)* ($($argument:expr),* $(,)?)) => {{
        static FIRST: std::sync::Once = std::sync::Once::new();
        let name = concat!(stringify!($first) $(, "::", stringify!($rest))*);
        let result = uv_safe::$first $(::$rest)*($($argument),*);
        FIRST.call_once(|| $crate::reach::note(name));
        result
    }};
}

/// Calls methods that take only a reference, and reads what they return.
macro_rules! read {
    ($value:expr, $($ty:ident)::+ : $method:ident $(, $others:ident)*) => {
        $crate::report::look(&$crate::reach::reach!($($ty)::+::$method($value)));
        $crate::reach::read!($value, $($ty)::+ : $($others),*)
    };
    ($value:expr, $($ty:ident)::+ :) => {};
}

pub(crate) use {reach, read};

pub(crate) fn note(name: &'static str) {
    lock(&REACHED).insert(name);
}

/// Every public function and method that uv-safe defines, apart from those of std's traits.
pub fn public_functions() -> BTreeSet<&'static str> {
    PUBLIC.iter().copied().collect()
}

/// The public functions that programs have called in this process.
pub fn reached_functions() -> BTreeSet<&'static str> {
    lock(&REACHED).clone()
}

/// The public functions that no operation calls, each with what it would take.
pub fn unreached_functions() -> Vec<(&'static str, String)> {
    let remedy = |name: &str| match UNSUPPLIED.iter().find(|(it, _)| *it == name) {
        Some((_, missing)) => format!("needs `{missing}`"),
        None if excused_functions().contains(name) => "is listed in unreached.txt".to_owned(),
        None => "needs a hand-written operation".to_owned(),
    };
    let unreached = public_functions().into_iter();
    let unreached = unreached.filter(|name| !CALLED.contains(name));
    unreached.map(|name| (name, remedy(name))).collect()
}

/// The functions that `unreached.txt` gives a reason for: its indented lines.
pub fn excused_functions() -> BTreeSet<&'static str> {
    let lines = UNREACHED.lines();
    lines.filter_map(|line| line.strip_prefix("    ")).collect()
}
