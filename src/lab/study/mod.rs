//! Finds the events in whatever an engineer has: a state folder, a history, captures or a trace.

mod captures;
mod findings;
mod sources;
mod traces;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use captures::Captures;
pub use findings::{Findings, Study};
pub use sources::Source;

use super::trace::Trace;
use crate::store::history;
use crate::types::events::Entry;
use crate::wire::json::EventLine;

/// Turns an event's position into its place in a trace that is in metres.
pub type Placing<'a> = &'a dyn Fn(&mut EventLine);

/// Gives `take` the entries of each source in turn, with its events in order of time. Captures that follow each
/// other are one run.
pub fn analyse(
    paths: &[PathBuf],
    study: &Study,
    mut take: impl FnMut(Entry, Placing) -> Result<()>,
) -> Result<Findings> {
    let mut findings = Findings::new(study);
    let mut run: Option<Captures> = None;
    let mut seen = BTreeSet::new();
    for path in paths {
        let name = || path.display().to_string();
        let source = Source::open(path).with_context(name)?;
        let file = if let Source::History(file) = &source { file } else { path };
        if file.canonicalize().is_ok_and(|file| !seen.insert(file)) {
            findings.remarks.push(format!("{} is given twice, and counted once.", file.display()));
            continue;
        }

        if let Some(run) = run.take_if(|_| !matches!(source, Source::Capture(_))) {
            run.finish(&mut findings)?.into_iter().try_for_each(|entry| take(entry, &|_| {}))?;
        }

        match source {
            Source::History(file) => read_history(&file, study, &mut findings, |entry| take(entry, &|_| {})),
            Source::Capture(stream) => run.get_or_insert_with(|| Captures::new(study)).read(stream),
            Source::Trace(stream) => {
                let trace = Trace::from(path, stream, study.window)
                    .context("it is no history and no capture, so it was read as a trace")?;
                traces::analyse(&trace, study, &mut findings, &mut take)
            }
        }
        .with_context(name)?;
    }

    let entries = run.map(|run| run.finish(&mut findings)).transpose()?;
    entries.into_iter().flatten().try_for_each(|entry| take(entry, &|_| {}))?;
    Ok(findings)
}

/// The learned site beside it gives the lanes.
fn read_history(
    file: &Path,
    study: &Study,
    findings: &mut Findings,
    take: impl FnMut(Entry) -> Result<()>,
) -> Result<()> {
    if let Ok(site) = crate::store::site::read(&file.with_file_name(crate::store::site_store::FILE)) {
        findings.offer(site.ways());
    }
    findings.by_sensitivity.clear();
    if let Some(saved) = history::read_file(file, study.period, take)? {
        findings.remarks.push(format!("warning: {} is damaged; these are {saved}", file.display()));
    }
    Ok(())
}
