//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use anyhow::{Result, anyhow};
use serde::Serialize;

/// Nobody reads the output any more. The command ends quietly.
#[derive(Debug)]
pub struct Closed;

impl Display for Closed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("standard output is closed")
    }
}

impl std::error::Error for Closed {}

pub struct Output {
    buffer: BufWriter<Stdout>,
    is_live: bool,
}

impl Output {
    /// Buffered, unless a person is watching.
    pub fn new() -> Self {
        Self::live_if(false)
    }

    /// With `is_live`, each line goes out at once, whoever reads it.
    pub fn live_if(is_live: bool) -> Self {
        let buffer = BufWriter::with_capacity(1 << 16, io::stdout());
        Self { buffer, is_live: is_live || io::stdout().is_terminal() }
    }

    pub fn line(&mut self, text: impl Display) -> Result<()> {
        writeln!(self.buffer, "{text}").map_err(explain)?;
        if self.is_live { self.flush() } else { Ok(()) }
    }

    pub fn json(&mut self, value: &impl Serialize) -> Result<()> {
        self.line(serde_json::to_string(value)?)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.buffer.flush().map_err(explain)
    }
}

fn explain(error: io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Closed.into(),
        _ => anyhow!("cannot write to standard output: {error}"),
    }
}

/// Prints one result, at once.
pub fn print(text: impl Display) -> Result<()> {
    let mut output = Output::new();
    output.line(text)?;
    output.flush()
}

/// A line for the person at the terminal. Unlike `eprintln!`, it cannot panic.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// As in "1 near miss" and "2 near misses".
pub fn counted(count: u64, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}
