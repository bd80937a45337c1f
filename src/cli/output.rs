//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{
    BufWriter, IsTerminal, Stdout, Write, {self},
};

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

/// Buffered, unless a person is watching: a capture may be piped in as it is made.
pub struct Output(BufWriter<Stdout>);

impl Output {
    pub fn new() -> Self {
        Self(BufWriter::with_capacity(if io::stdout().is_terminal() { 0 } else { 1 << 16 }, io::stdout()))
    }

    pub fn line(&mut self, text: impl Display) -> Result<()> {
        writeln!(self.0, "{text}").map_err(explain)
    }

    pub fn json(&mut self, value: &impl Serialize) -> Result<()> {
        self.line(serde_json::to_string(value)?)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.0.flush().map_err(explain)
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
