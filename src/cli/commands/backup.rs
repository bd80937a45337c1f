//! `fogwarn backup` and `fogwarn restore`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::output::note;
use crate::store::backup::{self, Copied};

#[derive(clap::Args)]
pub struct Args {
    /// The state folder of a node or of a hub, which may be running
    #[arg(value_name = "STATE")]
    state: PathBuf,
    /// A folder that is new or empty
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
}

#[derive(clap::Args)]
pub struct RestoreArgs {
    /// The folder that `backup` wrote, or one file of it
    #[arg(value_name = "BACKUP")]
    backup: PathBuf,
    /// The state folder of a node or of a hub, which must be stopped
    #[arg(value_name = "STATE")]
    state: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    let copied = backup::back_up(&args.state, &args.out)?;
    note(format_args!("Copied {} to {}.", listed(&copied), args.out.display()));
    Ok(())
}

pub fn restore(args: &RestoreArgs) -> Result<()> {
    let (copied, replaced) = backup::restore(&args.backup, &args.state)?;
    note(format_args!("Restored {} in {}.", listed(&copied), args.state.display()));
    if let Some(folder) = replaced {
        note(format_args!("What was there before is in {}. Delete that once all is well.", folder.display()));
    }
    Ok(())
}

/// Their names. It also warns of those that were damaged.
fn listed(copied: &[Copied]) -> String {
    for Copied { name, salvaged } in copied {
        salvaged
            .iter()
            .for_each(|saved| note(format_args!("warning: {name} is damaged; its copy has {saved}")));
    }
    copied.iter().map(|file| &*file.name).collect::<Vec<_>>().join(", ")
}
