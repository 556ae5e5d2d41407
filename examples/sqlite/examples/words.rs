//! Counts the words of standard input, and prints the commonest of each length.

use std::error::Error;

use sqlite_example::{Aggregate, Connection, Context, FunctionFlags, Result};

/// Lists the first few texts of a group.
struct FirstFew(usize);

impl Aggregate for FirstFew {
    type State = Vec<String>;
    type Output = String;

    fn step(&self, context: &Context<'_>, texts: &mut Vec<String>) -> Result<()> {
        if texts.len() < self.0 {
            texts.push(context.get(0)?);
        }
        Ok(())
    }

    fn finalize(&self, texts: Vec<String>) -> Result<String> {
        Ok(texts.join(", "))
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (db, flags) = (Connection::open_in_memory()?, FunctionFlags::DETERMINISTIC);
    // SQLite's own `lower` knows only ASCII.
    db.create_scalar_function("fold", 1, flags, |context| {
        Ok(context.get::<String>(0)?.to_lowercase())
    })?;
    db.create_aggregate_function("first_few", 1, flags, FirstFew(5))?;
    db.execute(
        "CREATE TABLE words (word TEXT PRIMARY KEY, uses INTEGER)",
        (),
    )?;

    let transaction = db.transaction()?;
    let mut add = db.prepare(
        "INSERT INTO words VALUES (fold(?), 1) ON CONFLICT DO UPDATE SET uses = uses + 1",
    )?;
    for line in std::io::stdin().lines() {
        for word in line?
            .split(|c: char| !c.is_alphabetic())
            .filter(|word| !word.is_empty())
        {
            add.execute([word])?;
        }
    }
    transaction.commit()?;

    let mut report = db.prepare(
        "SELECT length(word), first_few(word || ' (' || uses || ')')
         FROM (SELECT * FROM words ORDER BY uses DESC, word) GROUP BY 1",
    )?;
    for row in report.query_map((), |row| Ok((row.get::<u32>(0)?, row.get::<String>(1)?)))? {
        let (length, words) = row?;
        println!("{length:3}  {words}");
    }
    Ok(())
}
