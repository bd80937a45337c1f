//! Reads measured delays: a list of numbers, or one column of a table.

use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::input::table::{Table, plain};
use crate::input::{
    quoted, {self},
};

/// 80 MB of numbers.
const MAX_VALUES: usize = 10_000_000;
/// The numbers must start within this many rows.
const PREAMBLE: usize = 30;
/// A column whose name has one of these words is taken to hold the delays.
const DELAY_WORDS: [&str; 4] = ["delay", "latency", "rtt", "age"];

pub struct Delays {
    pub values_ms: Vec<f64>,
    /// The column's name, if it has one.
    pub column: Option<String>,
    pub first_line: u64,
    pub last_line: u64,
}

/// `wanted` is a column's name, or its number from 1.
pub fn read(path: &Path, wanted: Option<&str>) -> Result<Delays> {
    let mut table = Table::new(input::text(input::open(path)?)?)?;
    let mut preamble: Vec<Vec<String>> = Vec::new();
    loop {
        if preamble.len() > PREAMBLE || !table.advance()? {
            bail!("has no numbers in its first {PREAMBLE} rows; give one delay a line, or a CSV file");
        } else if (0..table.width()).any(|column| table.is_number(column)) && !is_title(&table) {
            break;
        }
        preamble.push(table.names());
    }
    let is_header = |names: &&Vec<String>| {
        names.len() >= table.width() || wanted.is_some_and(|name| names.contains(&plain(name)))
    };
    let names = preamble.iter().rfind(is_header).cloned().unwrap_or_default();
    let column = choose(&names, table.width(), wanted)?;
    let name = names.get(column).cloned();
    let unit_ms = match name.as_deref().and_then(|name| name.rsplit_once('_')) {
        Some((_, "s" | "sec" | "seconds")) => 1e3,
        Some((_, "us" | "µs")) => 1e-3,
        _ => 1.0,
    };

    let mut delays = Delays { values_ms: Vec::new(), column: name, first_line: table.line(), last_line: 0 };
    let (mut more, single) = (true, table.width() == 1 && names.len() <= 1);
    while more {
        if single && table.width() > 1 {
            bail!(
                "line {}: more than one value; give one delay a line, or name a column with --column",
                table.line()
            );
        }
        match table.number(column, "the delay") {
            Ok(value) if value.abs() < 1e12 => delays.values_ms.push(value * unit_ms),
            Ok(value) => bail!("line {}: {value} is too large to be a delay", table.line()),
            // Files that were joined repeat their header.
            Err(_) if table.names() == names => {}
            Err(error) => return Err(error),
        }
        if delays.values_ms.len() > MAX_VALUES {
            bail!("has more than {MAX_VALUES} values; a part of it is enough");
        }
        delays.last_line = table.line();
        more = table.advance()?;
    }
    Ok(delays)
}

/// Words with a number among them, as in "Delays, 2024" or "Run 3".
fn is_title(table: &Table) -> bool {
    let is_word =
        |cell: &str| cell.chars().all(|c| !c.is_ascii_digit()) && cell.chars().any(char::is_alphabetic);
    table.line() == 1 && is_word(&table.cell(0))
}

fn choose(names: &[String], width: usize, wanted: Option<&str>) -> Result<usize> {
    let choices = || match names {
        [] => format!("its columns have no names, so give a number from 1 to {width}"),
        _ => format!(
            "its columns are {}",
            names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
        ),
    };
    if let Some(wanted) = wanted {
        let numbered =
            wanted.parse::<usize>().ok().filter(|number| (1..=width.max(names.len())).contains(number));
        let found =
            names.iter().position(|name| *name == plain(wanted)).or(numbered.map(|number| number - 1));
        return found.with_context(|| format!("has no column {}; {}", quoted(wanted), choices()));
    }
    let likely: Vec<usize> =
        (0..names.len()).filter(|&k| names[k].split('_').any(|word| DELAY_WORDS.contains(&word))).collect();
    match likely[..] {
        _ if width == 1 && names.len() <= 1 => Ok(0),
        [column] => Ok(column),
        _ => bail!("has more than one column, so choose one with --column; {}", choices()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{file, utf16};

    fn values(content: impl AsRef<[u8]>, column: Option<&str>) -> Result<Vec<f64>> {
        Ok(read(file(content).path(), column)?.values_ms)
    }

    #[test]
    fn lists_and_columns_give_milliseconds() {
        for (content, column) in [
            ("1.5\n20\n", None),
            ("Run 3\n\ndelay\n1,5\n20,0\n", None),
            ("sent,RTT (ms)\n0,1.5\n1,20\n", None),
            ("a;b\n0;1,5\n;\n1;20\n", Some("B")),
            ("0 1.5\n1 20\n", Some("2")),
            ("note,delay_s\nx,0.0015\ny,0.02\n", None),
        ] {
            assert_eq!(values(utf16(content), column).unwrap(), [1.5, 20.0], "{content:?}");
        }
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        for (content, column, expected) in [
            ("1\n2\n\nlost\n4\n", None, "line 4: the delay is \"lost\""),
            ("a,b\n1,2\n3,\n", Some("b"), "line 3: the delay is \"\""),
            ("a,b\n1,2\n", None, "--column; its columns are \"a\", \"b\""),
            ("a,b\n1,2\n", Some("c"), "has no column \"c\""),
            ("", None, "has no numbers"),
        ] {
            let error = values(content, column).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}
