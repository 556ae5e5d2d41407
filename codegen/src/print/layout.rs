//! From tokens to text that a person would want to read: comments, line breaks and gaps.

use proc_macro2::TokenStream;

use crate::diagnostic::Error;

/// rustfmt's. prettyplease breaks lines sooner.
const WIDTH: usize = 100;

pub(super) fn text(code: TokenStream) -> Result<String, Error> {
    let file = syn::parse2(code).map_err(|error| {
        Error::new(format!("the generated code does not parse: {error}"))
            .help("check the Rust types and paths in the spec")
    })?;
    let (mut text, mut previous) = (String::new(), "");
    let lines = rejoined(&prettyplease::unparse(&file));
    for line in &lines {
        if wants_gap(previous, line) {
            text.push('\n');
        }
        previous = line;
        match stand_in(line.trim_start()) {
            Some(code) if code.ends_with('\n') => text += &(code + "\n"),
            Some(comment) => {
                text += &wrap(indent_of(line), comment.trim_start_matches('/'));
                previous = "//";
            }
            None => text.extend([line, "\n"]),
        }
    }
    Ok(text)
}

fn indent_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

/// The text that a line stands in for, if it is one of `text`'s stand-ins.
fn stand_in(code: &str) -> Option<String> {
    let of_item = || code.strip_prefix("#[verbatim = ")?.strip_suffix(']');
    let literal = code
        .strip_suffix(';')
        .filter(|it| it.starts_with("\"// SAFETY: "))
        .or_else(of_item)?;
    syn::parse_str::<syn::LitStr>(literal)
        .ok()
        .map(|literal| literal.value())
}

/// The lines of `printed`, with lists, short blocks and chains on as few lines as they fit.
fn rejoined(printed: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let printed = with_heads_in_line(printed);
    // The indents of the links of chains that moved up to their heads, and have not yet ended.
    let mut raised: Vec<usize> = Vec::new();
    for line in printed {
        let indent = indent_of(line).len();
        lines.push(line[(4 * raised.len()).min(indent)..].to_owned());
        raised.pop_if(|link| *link == indent);
        let is_link = line.trim_start().starts_with('.');
        while let Some((start, joined)) = joined_tail(&lines) {
            if is_link && line.ends_with(['(', '{']) && raised.last() != Some(&indent) {
                raised.push(indent);
            }
            lines.truncate(start);
            lines.extend(joined);
        }
    }
    lines
}

/// The lines of `printed`. Where the head of a chain has several, prettyplease indents all but the
/// first as it does the links; this moves them back.
fn with_heads_in_line(printed: &str) -> Vec<&str> {
    let mut lines = Vec::from_iter(printed.lines());
    for start in (0..lines.len().saturating_sub(1)).rev() {
        let (indent, opens) = (
            indent_of(lines[start]).len(),
            lines[start].ends_with(['(', '{']),
        );
        if opens && indent_of(lines[start + 1]).len() == indent + 8 {
            let rest = &mut lines[start + 1..];
            let last = rest
                .iter()
                .position(|line| indent_of(line).len() <= indent + 4);
            rest.iter_mut()
                .take(last.map_or(0, |last| last + 1))
                .for_each(|line| *line = line.strip_prefix("    ").unwrap_or(line));
        }
    }
    lines
}

/// If the last line ends something that fits on fewer lines: where that starts, and those lines.
fn joined_tail(lines: &[String]) -> Option<(usize, Vec<String>)> {
    let (last, before) = lines.split_last()?;
    let (indent, end) = (indent_of(last), last.trim_start());
    let is_code =
        |line: &String| !line.trim_start().starts_with(['/', '#', '"']) || line.ends_with("\",");
    let fits = |line: String| (line.len() <= WIDTH).then(|| vec![line]);
    if end.starts_with('.') && !end.starts_with("..") {
        let head = before
            .last()
            .filter(|head| is_code(head) && indent_of(head).len() < indent.len())?;
        return Some((before.len() - 1, fits(format!("{head}{end}"))?));
    }
    if !end.starts_with([')', '>', ']', '}']) {
        return None;
    }
    let start = before
        .iter()
        .rposition(|line| indent_of(line).len() <= indent.len())?;
    let (head, inside) = (&before[start], &before[start + 1..]);
    if let Some(hugged) = hugging(head, inside, end) {
        return Some((start, hugged));
    }
    if inside.is_empty()
        || !inside
            .iter()
            .all(|line| is_code(line) && indent_of(line).len() == indent.len() + 4)
    {
        return None;
    }
    let inside = Vec::from_iter(inside.iter().map(|line| line.trim_start()));
    let list = inside.join(" ");
    let joined = match (head.chars().last()?, &inside[..]) {
        ('{', [only]) if only.ends_with(';') => None,
        ('{', [only]) if head.ends_with("else {") && head.contains("let ") => {
            fits(format!("{head} {only} {end}"))
        }
        ('{', [only]) if head.ends_with("unsafe {") => fits(format!("{head} {only} {end}")),
        ('{', [only]) if head.ends_with("| {") => {
            fits(format!("{}{only}{}", head.strip_suffix('{')?, &end[1..]))
        }
        // One item and a comma may be a tuple.
        ('(', [_])
            if !head
                .trim_end_matches('(')
                .ends_with(|c: char| c.is_alphanumeric() || "_>".contains(c)) =>
        {
            None
        }
        ('(' | '<' | '[', _) => {
            fits(format!("{head}{}{end}", list.trim_end_matches(','))).or_else(|| {
                let packed = fits(format!("{indent}    {list}")).filter(|_| inside.len() > 1)?;
                Some([vec![head.clone()], packed, vec![last.clone()]].concat())
            })
        }
        _ => None,
    };
    Some((start, joined?))
}

/// A call of a string and an `unsafe` block, with the block on its first line, where the comment is.
fn hugging(head: &str, inside: &[String], end: &str) -> Option<Vec<String>> {
    let [name, first, rest @ ..] = inside else {
        return None;
    };
    let (indent, name) = (
        indent_of(head),
        Some(name.trim()).filter(|it| it.starts_with('"') && head.ends_with('('))?,
    );
    let body = match (
        first.trim().strip_prefix("unsafe {")?.strip_suffix(" },"),
        rest,
    ) {
        (Some(only), []) if head.len() + name.len() + only.len() + end.len() + 11 > WIDTH => {
            vec![format!("{indent}   {only}")]
        }
        (None, [body @ .., _]) => body.iter().map(|line| line[4..].to_owned()).collect(),
        _ => return None,
    };
    Some(
        [
            vec![format!("{head}{name} unsafe {{")],
            body,
            vec![format!("{indent}}}{end}")],
        ]
        .concat(),
    )
}

/// Whether `line` starts an item that should stand apart from the one before.
fn wants_gap(previous: &str, line: &str) -> bool {
    let is_import = |line: &str| {
        line.starts_with("use ")
            || line.starts_with("pub use ")
            || line.starts_with("pub(crate) use ")
    };
    let ended = |indent: &str| {
        previous
            .strip_prefix(indent)
            .is_some_and(|rest| !rest.starts_with([' ', '/']) && rest.ends_with(['}', ';']))
    };
    let module_doc = previous.starts_with("//!") && !line.starts_with("//!");
    let top = !line.starts_with([' ', '}'])
        && (ended("")
            || previous.starts_with(' ')
                && previous.ends_with(';')
                && !previous.trim_start().starts_with("//"));
    let is_constant =
        |line: &str| line.starts_with("pub(crate) const ") || line.ends_with("code too\")]");
    module_doc
        || top
            && !(is_import(previous) && is_import(line))
            && !(is_constant(previous) && is_constant(line))
        || line.starts_with("    ///") && ended("    ")
}

fn wrap(indent: &str, comment: &str) -> String {
    let mut lines = vec![format!("{indent}//")];
    for word in comment.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= WIDTH => line.extend([" ", word]),
            _ => lines.push(format!("{indent}// {word}")),
        }
    }
    lines.join("\n") + "\n"
}
