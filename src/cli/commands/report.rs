//! `fogwarn report`

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::cli::args::{SourceArgs, WrongCall};
use crate::cli::output::{counted, note};
use crate::lab::study::analyse;
use crate::report::{Digest, Subject, safety_page};
use crate::settings::Sources;
use crate::store::output::{OutputFile, OutputKind};

const SENSITIVITIES: [f64; 7] = [0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0];
/// The title names no more sources than this.
const NAMED: usize = 3;

#[derive(clap::Args)]
pub struct Args {
    /// Where to write the page
    #[arg(long, value_name = "FILE.html")]
    out: PathBuf,
    #[command(flatten)]
    sources: SourceArgs,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let (settings, paths) = (sources.load()?.settings, &args.sources.sources);
    if args
        .out
        .canonicalize()
        .is_ok_and(|out| paths.iter().any(|path| path.canonicalize().is_ok_and(|path| path == out)))
    {
        bail!(WrongCall("--out names a source, which it would overwrite"));
    }
    let out = OutputFile::new(&args.out, OutputKind::Page)?;
    let (mut digest, thresholds) = (Digest::new(settings.calendar()?), settings.thresholds());
    let study = args.sources.study(settings, &SENSITIVITIES)?;
    let mut findings = analyse(paths, &study, |entry, _| {
        digest.add(entry);
        Ok(())
    })?;

    findings.by_sensitivity.sort_by(|a, b| a.0.total_cmp(&b.0));
    let subject = Subject {
        title: title(paths),
        ways: findings.ways,
        thresholds,
        by_sensitivity: findings.by_sensitivity,
    };
    out.write(safety_page(&digest, &subject).as_bytes())?;

    findings.remarks.iter().for_each(note);
    let (total, out) = (digest.total, args.out.display());
    note(format_args!(
        "Wrote {out}: {}, {}, {}.",
        counted(total.passages, "passage", "passages"),
        counted(total.near_misses, "near miss", "near misses"),
        counted(total.warnings, "warning", "warnings"),
    ));
    Ok(())
}

fn title(paths: &[PathBuf]) -> String {
    let names =
        paths.iter().take(NAMED).map(|path| path.file_name().unwrap_or(path.as_os_str()).to_string_lossy());
    let more = paths.len().checked_sub(NAMED + 1).map(|more| format!(" and {} more", more + 1));
    names.collect::<Vec<_>>().join(", ") + &more.unwrap_or_default()
}
