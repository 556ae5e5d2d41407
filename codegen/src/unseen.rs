//! Characters that a reader cannot see, or takes for others. Pasted text brings them in.

use std::ops::{Range, RangeInclusive};

const NAMES: &[(RangeInclusive<char>, &str)] = &[
    ('\u{A0}'..='\u{A0}', "a non-breaking space"),
    ('\u{AD}'..='\u{AD}', "a soft hyphen"),
    ('\u{34F}'..='\u{34F}', "a grapheme joiner"),
    ('\u{61C}'..='\u{61C}', "a mark of text direction"),
    ('\u{115F}'..='\u{1160}', "a filler"),
    ('\u{180B}'..='\u{180F}', "a variation selector"),
    ('\u{200B}'..='\u{200B}', "a zero-width space"),
    ('\u{200C}'..='\u{200C}', "a zero-width non-joiner"),
    ('\u{200D}'..='\u{200D}', "a zero-width joiner"),
    ('\u{200E}'..='\u{200F}', "a mark of text direction"),
    ('\u{2028}'..='\u{2029}', "a line or paragraph separator"),
    ('\u{202A}'..='\u{202E}', "a mark of text direction"),
    ('\u{202F}'..='\u{202F}', "a narrow non-breaking space"),
    ('\u{2060}'..='\u{2060}', "a word joiner"),
    ('\u{2061}'..='\u{206F}', "a formatting mark"),
    ('\u{2800}'..='\u{2800}', "a blank Braille pattern"),
    ('\u{3000}'..='\u{3000}', "an ideographic space"),
    ('\u{3164}'..='\u{3164}', "a filler"),
    ('\u{FE00}'..='\u{FE0F}', "a variation selector"),
    ('\u{FEFF}'..='\u{FEFF}', "a byte-order mark"),
    ('\u{FFA0}'..='\u{FFA0}', "a filler"),
    ('\u{E0000}'..='\u{E0FFF}', "a formatting mark"),
];

/// The name and number of `c`, if it is invisible and no ordinary white space.
pub(crate) fn invisible(c: char) -> Option<String> {
    let name = match NAMES.iter().find(|(range, _)| range.contains(&c)) {
        Some((_, name)) => name,
        None if matches!(c, ' ' | '\t' | '\n' | '\r') => return None,
        None if c.is_control() => "a control character",
        None if c.is_whitespace() => "a typographic space",
        None => return None,
    };
    Some(format!("{name} (U+{:04X})", u32::from(c)))
}

/// What to do about an invisible character.
pub(crate) const RETYPE: &str =
    "it is invisible; delete it, or type an ordinary space in its place";

/// The first character of a line of TOML that cannot stand where it does and is hard to spot: its
/// place, its name and the cure.
pub(crate) fn in_line(line: &str) -> Option<(Range<usize>, String, &'static str)> {
    // The character that ends the string or comment at this point.
    let (mut end, mut is_escaped) = (None, false);
    for (at, c) in line.char_indices() {
        let at = at..at + c.len_utf8();
        if let Some(name) = invisible(c).filter(|_| end.is_none() || c.is_ascii_control()) {
            return Some((at, name, RETYPE));
        }
        match (end, c) {
            (None, '‘'..='‟' | '«' | '»') => {
                let name = format!("a curly quote (U+{:04X})", u32::from(c));
                return Some((at, name, "write a straight one: \""));
            }
            (None, '"' | '\'') => end = Some(c),
            (None, '#') => end = Some('\n'),
            _ if end == Some(c) && !is_escaped => end = None,
            _ => {}
        }
        is_escaped = end == Some('"') && c == '\\' && !is_escaped;
    }
    None
}
