//! `fogwarn check`

use anyhow::{Context, Result};

use crate::cli::output::{note, print};
use crate::node;
use crate::settings::{Settings, Sources};

#[derive(clap::Args)]
pub struct Args {
    /// Also ask the node at http.listen for its settings, and say what a reload would do
    #[arg(long)]
    reload: bool,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let loaded = sources.load()?;
    print(loaded.to_toml().trim_end())?;

    let settings = &loaded.settings;
    let files =
        [node::check_passwords(&settings.radio.snmp), node::fleet::connection::check_files(&settings.fleet)];
    for fault in files.into_iter().filter_map(Result::err) {
        note(format_args!("warning: {fault:#}"));
    }
    match settings.position() {
        _ if args.reload => foresee_reload(settings)?,
        Some(_) => note("The configuration is valid."),
        None => note("The configuration is valid, but `serve` also needs node.latitude and node.longitude."),
    }
    Ok(())
}

fn foresee_reload(wanted: &Settings) -> Result<()> {
    wanted.required_position()?;
    let running = node::running_settings(&wanted.http.listen)
        .context("the configuration is valid, but no running node could be asked at http.listen")?;
    let reloaded = running.reloaded(wanted)?;

    note("The running node would accept the configuration.");
    for (what, keys) in [
        ("A reload changes", running.differences(&reloaded)),
        ("Only a restart changes", reloaded.differences(wanted)),
    ] {
        if !keys.is_empty() {
            note(format_args!("{what}: {keys}"));
        }
    }
    Ok(())
}
