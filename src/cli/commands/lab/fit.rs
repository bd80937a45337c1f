//! `fogwarn fit`

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::cli::output::{note, print};
use crate::delay::{Fit, Stable, fit};
use crate::lab::delays::{self, Delays};
use crate::types::stats::{quantile, sorted};

const SHARES: [f64; 6] = [0.05, 0.25, 0.5, 0.75, 0.95, 0.99];

#[derive(clap::Args)]
pub struct Args {
    /// Delays in milliseconds: one a line, or a column of a CSV file; - is standard input
    file: PathBuf,
    /// The column's name, or its number from 1. A name that ends in _s or _us gives the unit
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Line {
    #[serde(flatten)]
    law: Stable,
    samples: usize,
    median_ms: f64,
    distance: f64,
    good_fit: bool,
    quantiles: Vec<Quantile>,
}

#[derive(serde::Serialize)]
struct Quantile {
    share: f64,
    measured_ms: f64,
    fitted_ms: f64,
}

pub fn run(args: &Args) -> Result<()> {
    let name = args.file.display();
    let delays = delays::read(&args.file, args.column.as_deref()).with_context(|| name.to_string())?;
    if delays.look_like_seconds() {
        note(
            "warning: these look like seconds, but are read as milliseconds; put a header such as delay_s above them",
        );
    }
    let Delays { values_ms, column, first_line, last_line, .. } = delays;
    let fitted = fit(&values_ms).with_context(|| format!("{name}, lines {first_line} to {last_line}"))?;
    let (values, distribution) = (sorted(values_ms), fitted.law.distribution());
    let compare = |share| Quantile {
        share,
        measured_ms: quantile(&values, share),
        fitted_ms: distribution.quantile_ms(share),
    };
    let line = Line {
        law: fitted.law,
        samples: values.len(),
        median_ms: distribution.quantile_ms(0.5),
        distance: fitted.distance,
        good_fit: fitted.is_good(),
        quantiles: SHARES.map(compare).into(),
    };
    if let Some(column) = column.filter(|_| args.column.is_none()) {
        note(format_args!("Read the column {}.", crate::input::quoted(&column)));
    }
    if !args.json {
        return print(describe(&line, &fitted)?);
    }
    if !line.good_fit {
        note("warning: this is a bad fit");
    }
    print(serde_json::to_string(&line)?)
}

fn describe(line: &Line, Fit { distance, limit, .. }: &Fit) -> Result<String> {
    let Stable { alpha, beta, scale_ms, location_ms } = line.law;
    let mut text = format!("{} delays. The Stable law, in the S0 form:\n", line.samples);
    writeln!(
        text,
        "alpha {alpha:.3}, beta {beta:.3}, scale {scale_ms:.3} ms, location {location_ms:.3} ms\n"
    )?;
    writeln!(text, "quantile  measured ms  fitted ms")?;
    for Quantile { share, measured_ms, fitted_ms } in &line.quantiles {
        writeln!(text, "{:7.0}%  {measured_ms:11.2}  {fitted_ms:9.2}", share * 100.0)?;
    }
    writeln!(
        text,
        "\nKolmogorov-Smirnov distance: {distance:.3}; the limit for this many delays is {limit:.3}."
    )?;
    if line.good_fit {
        writeln!(text, "This is a good fit. For the configuration:")?;
    } else {
        writeln!(
            text,
            "This is a bad fit: the law does not describe these delays. Look for outages, or for"
        )?;
        writeln!(text, "two links in one file, and fit a clean stretch before you use this:")?;
    }
    write!(
        text,
        "\n[delay]\nalpha = {alpha:.4}\nbeta = {beta:.4}\nscale_ms = {scale_ms:.4}\nlocation_ms = {location_ms:.4}"
    )?;
    Ok(text)
}
