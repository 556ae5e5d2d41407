//! Programs, and their text form.

use std::fmt;
use std::iter::Peekable;
use std::sync::Arc;

/// The numbers from which an operation picks its receiver and its arguments, in order.
pub(super) type Choices = [u8; 8];

/// Steps that run one after another.
pub(super) type Script = Arc<[Step]>;

/// When a step's inner scripts run, as the text form calls it: when its closure is called or its
/// future is woken; when its closure or buffer is dropped; and when its buffer is asked for bytes.
pub(super) const MOMENTS: [&str; 3] = ["called", "dropped", "lent"];

/// One call.
#[derive(Clone, Debug, Default)]
pub(super) struct Step {
    /// Its operation's.
    pub(super) name: &'static str,
    /// Its place in the text that it was read from.
    pub(super) number: usize,
    pub(super) choices: Choices,
    /// A script for each of [`MOMENTS`].
    pub(super) scripts: [Script; 3],
}

/// A call sequence. Whatever its steps are, it is a valid use of the library.
#[derive(Clone)]
pub struct Program(pub(super) Script);

impl Program {
    /// How many steps it has, inner ones included.
    pub fn size(&self) -> usize {
        fn size(script: &Script) -> usize {
            let inner = script.iter().flat_map(|step| &step.scripts);
            script.len() + inner.map(size).sum::<usize>()
        }
        size(&self.0)
    }
}

fn print(f: &mut fmt::Formatter<'_>, script: &[Step], indent: usize) -> fmt::Result {
    for step in script {
        write!(f, "{:indent$}{}", "", step.name)?;
        let last = step.choices.iter().rposition(|&choice| choice != 0);
        for choice in &step.choices[..last.map_or(0, |last| last + 1)] {
            write!(f, " {choice}")?;
        }
        for (moment, script) in MOMENTS.iter().zip(&step.scripts) {
            if !script.is_empty() {
                writeln!(f, " {moment} {{")?;
                print(f, script, indent + 4)?;
                write!(f, "{:indent$}}}", "")?;
            }
        }
        writeln!(f)?;
    }
    Ok(())
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        print(f, &self.0, 0)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn parse<'a>(
    words: &mut Peekable<impl Iterator<Item = &'a str>>,
    names: &[&'static str],
    count: &mut usize,
) -> Result<Script, String> {
    let mut steps = Vec::new();
    while let Some(name) = words.next_if(|&word| word != "}") {
        let known = names.iter().find(|known| **known == name);
        *count += 1;
        let mut step = Step {
            name: known.ok_or_else(|| format!("there is no operation `{name}`"))?,
            number: *count,
            ..Step::default()
        };
        for choice in &mut step.choices {
            if let Some(word) = words.next_if(|word| word.starts_with(char::is_numeric)) {
                let error = |_| format!("`{word}` is not a choice from 0 to 255");
                *choice = word.parse().map_err(error)?;
            }
        }
        for (moment, script) in MOMENTS.iter().zip(&mut step.scripts) {
            if words.next_if_eq(moment).is_some() {
                let missing = |brace| format!("`{moment}` of `{name}` lacks its `{brace}`");
                words.next_if_eq(&"{").ok_or_else(|| missing('{'))?;
                *script = parse(words, names, count)?;
                words.next().ok_or_else(|| missing('}'))?;
            }
        }
        steps.push(step);
    }
    Ok(steps.into())
}

impl Program {
    /// Reads the text form, whose operations must be among `names`.
    pub(super) fn parse(text: &str, names: &[&'static str]) -> Result<Self, String> {
        let code = text.lines().filter_map(|line| line.split('#').next());
        let mut words = code.flat_map(str::split_whitespace).peekable();
        let script = parse(&mut words, names, &mut 0)?;
        match words.next() {
            Some(_) => Err("a `}` closes nothing".to_owned()),
            None => Ok(Self(script)),
        }
    }
}
