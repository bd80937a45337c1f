//! Reads measured delays: a list of numbers, or one column of a table.

use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::input::table::{Table, plain};
use crate::input::{self, quoted};
use crate::types::stats::{quantile, sorted};

/// 80 MB of numbers.
const MAX_VALUES: usize = 10_000_000;
/// The numbers must start within this many rows.
const PREAMBLE: usize = 30;
/// A column whose name has one of these words is taken to hold the delays.
const DELAY_WORDS: [&str; 4] = ["delay", "latency", "rtt", "age"];

/// Each unit's names, and its milliseconds.
const UNITS: [(&[&str], f64); 3] =
    [(&["ms", "msec"], 1.0), (&["s", "sec", "seconds"], 1e3), (&["us", "µs"], 1e-3)];

pub struct Delays {
    pub values_ms: Vec<f64>,
    /// The column's name, if it has one.
    pub column: Option<String>,
    pub first_line: u64,
    pub last_line: u64,
    /// Whether the file says what unit they are in.
    pub has_unit: bool,
}

/// `wanted` is a column's name, or its number from 1.
pub fn read(path: &Path, wanted: Option<&str>) -> Result<Delays> {
    let mut table = Table::new(input::text(input::open(path)?))?;
    let (names, units) = find_header(&mut table, wanted)?;
    let column = choose(&names, width(&table), wanted)?;
    let name = names.get(column).cloned();
    let by_name = || unit_ms(name.as_deref()?.rsplit('_').next()?);
    let usual_ms = units.get(column).and_then(|unit| unit_ms(unit)).or_else(by_name);

    let (first_line, has_unit) = (table.line(), usual_ms.is_some());
    let mut delays = Delays { values_ms: Vec::new(), column: name, first_line, last_line: 0, has_unit };
    let (mut more, single) = (true, width(&table) == 1 && names.len() <= 1);
    while more {
        if single && width(&table) > 1 {
            bail!(
                "line {}: more than one value; give one delay a line, or name a column with --column",
                table.line()
            );
        }
        let (number, own_ms) = quantity(&table, column);
        delays.has_unit |= own_ms.is_some();
        match table.number_in(&number, "the delay") {
            Ok(value) if value.abs() < 1e12 => {
                delays.values_ms.push(value * own_ms.or(usual_ms).unwrap_or(1.0))
            }
            Ok(value) => bail!("line {}: {value} is too large to be a delay", table.line()),
            // Files that were joined repeat their header.
            Err(_) if [&names, &units].contains(&&table.names()) => {}
            Err(error) => return Err(error),
        }
        if delays.values_ms.len() > MAX_VALUES {
            bail!("has more than {MAX_VALUES} values; a part of it is enough");
        }
        delays.last_line = table.line();
        more = table.advance()?;
    }

    if delays.are_times() {
        bail!(
            "its numbers only rise, so these are times and not delays; give each message's arrival less its sending"
        );
    }
    Ok(delays)
}

impl Delays {
    /// Delays that were sorted rise too, but unevenly.
    fn are_times(&self) -> bool {
        let steps = sorted(self.values_ms.windows(2).map(|pair| pair[1] - pair[0]));
        if steps.len() < 20 || steps[0] < 0.0 {
            return false;
        }
        let has = |words: &[&str]| {
            self.column.iter().flat_map(|name| name.split('_')).any(|word| words.contains(&word))
        };
        let is_even = quantile(&steps, 0.1) > 0.0 && quantile(&steps, 0.9) < 2.0 * quantile(&steps, 0.1);
        !has(&DELAY_WORDS) && (is_even || has(&["time", "timestamp", "sent"]))
    }

    /// No radio link is as fast as these would be in milliseconds.
    pub fn look_like_seconds(&self) -> bool {
        let count_below = |limit_ms: f64| self.values_ms.iter().filter(|&&value| value < limit_ms).count();
        !self.has_unit && 2 * count_below(0.5) > self.values_ms.len()
    }
}

/// Leaves the table on the first row with a number. Returns the columns' names, and any row of units under them.
fn find_header(table: &mut Table, wanted: Option<&str>) -> Result<(Vec<String>, Vec<String>)> {
    let mut preamble: Vec<Vec<String>> = Vec::new();
    loop {
        let is_number = |table: &Table, column| {
            table.number_in(&quantity(table, column).0, "").is_ok() || table.is_number(column)
        };
        if preamble.len() > PREAMBLE || !table.advance()? {
            bail!("has no numbers in its first {PREAMBLE} rows; give one delay a line, or a CSV file");
        } else if (0..table.width()).any(|column| is_number(table, column)) && !is_title(table) {
            break;
        }
        preamble.push(table.names());
    }

    let has_header = preamble.len() > 1;
    let units = preamble
        .pop_if(|row| has_header && row.iter().any(|cell| unit_ms(cell).is_some()))
        .unwrap_or_default();
    let is_header = |names: &&Vec<String>| {
        names.len() >= width(table) || wanted.is_some_and(|name| names.contains(&plain(name)))
    };
    Ok((preamble.iter().rfind(is_header).cloned().unwrap_or_default(), units))
}

fn unit_ms(name: &str) -> Option<f64> {
    UNITS.iter().find(|(names, _)| names.contains(&&*name.to_lowercase())).map(|&(_, ms)| ms)
}

/// Where spaces separate the cells, a unit after the last number is a cell too, but no column.
fn width(table: &Table) -> usize {
    let last = table.width().saturating_sub(1);
    table.width() - usize::from(last > 0 && table.is_spaced() && unit_ms(&table.cell(last)).is_some())
}

/// A cell such as `68 ms`: its number, and the milliseconds of any unit in it or after it.
fn quantity(table: &Table, column: usize) -> (String, Option<f64>) {
    let cell = table.cell(column);
    let number = cell.trim_end_matches(char::is_alphabetic);
    match unit_ms(&cell[number.len()..]).filter(|_| !number.is_empty()) {
        Some(ms) => (number.trim().into(), Some(ms)),
        None => (cell.to_string(), unit_ms(&table.cell(column + 1))),
    }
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
            ("1.5 ms\n20 ms\n", None),
            ("delay\n1,5ms\n0,02 s\n", None),
            ("sent,delay\n0,1.5 ms\n1,20 ms\n", None),
            ("sent,delay\ns,s\n0,0.0015\n1,0.02\n", None),
            ("note,delay_s\nx,0.0015\ny,0.02\n", None),
        ] {
            assert_eq!(values(utf16(content), column).unwrap(), [1.5, 20.0], "{content:?}");
        }
    }

    #[test]
    fn times_are_refused_sorted_delays_are_not_and_seconds_are_noticed() {
        let list =
            |value: fn(f64) -> f64| (0..50).map(|k| format!("{}\n", value(f64::from(k)))).collect::<String>();
        assert!(
            values(list(|k| 100.0 * k + k % 3.0), None)
                .unwrap_err()
                .to_string()
                .contains("times and not delays")
        );
        assert!(values(list(|k| 60.0 + k.powi(3) / 1e3), None).is_ok());

        let looks_so = |content: String| read(file(content).path(), None).unwrap().look_like_seconds();
        assert!(
            looks_so(list(|k| 0.06 + k % 7.0 / 1e3))
                && !looks_so(format!("delay_ms\n{}", list(|k| 0.06 + k % 7.0 / 1e3)))
        );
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
