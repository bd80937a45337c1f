//! `fogwarn train`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::cli::args::WindowArgs;
use crate::cli::output::note;
use crate::lab::staging::drive::{Drive, Traffic};
use crate::lab::trace::Trace;
use crate::lab::{parallel, training};
use crate::store::output::{OutputFile, OutputKind};

#[derive(clap::Args)]
pub struct Args {
    /// Everyday traffic at 10 Hz or more, in any format that `drive` reads
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Write the model here, for engine.model
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Play the traces over and over until this many vehicles have passed. Each takes about 30 kB of memory
    #[arg(long, value_name = "COUNT", default_value = "40000", value_parser = clap::value_parser!(u32).range(100..=1_000_000))]
    passages: u32,
    /// Seeds the staging, the simulation and the fit
    #[arg(long, default_value = "1")]
    seed: u32,
    #[command(flatten)]
    window: WindowArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let out = OutputFile::new(&args.out, OutputKind::Model)?;
    let read = |path: &PathBuf| {
        let trace = Trace::read(path, args.window.window())?;
        let (name, step_s) = (path.display(), trace.step_s);
        ensure!(
            Drive::suits(&trace),
            "{name} has a sample every {step_s} s, and training needs one every 0.1 s"
        );
        Ok(Traffic::of(&trace))
    };
    let traces: Vec<Traffic> = parallel::map(&args.traces, read).into_iter().collect::<Result<_>>()?;
    let count = |of: fn(&Traffic) -> usize| traces.iter().map(of).sum::<usize>();
    note(format_args!(
        "Read {} vehicles and {} people.",
        count(|all| all.vehicles.len()),
        count(|all| all.people.len())
    ));

    let model = training::train(&traces, args.passages as usize, args.seed.into(), note)?;
    out.write(&model.encode())?;
    note(format_args!(
        "Wrote {}. Compare it with the built-in model by `fogwarn eval`, on other traces.",
        args.out.display()
    ));
    Ok(())
}
