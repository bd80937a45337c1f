//! `fogwarn train`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::cli::args::WindowArgs;
use crate::cli::output::note;
use crate::lab::parallel;
use crate::lab::recordings::Recordings;
use crate::lab::staging::drive::{Drive, Traffic};
use crate::lab::training::{self, Site, Trained};
use crate::settings::Sources;
use crate::store::output::{OutputFile, OutputKind};

/// With fewer, a nuisance of 2% is a handful of vehicles.
const MIN_HELD_OUT_VEHICLES: usize = 300;

#[derive(clap::Args)]
pub struct Args {
    /// Everyday traffic of one site each: a trace at 10 Hz or more, a capture, a folder of either, or a node's state folder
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

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let out = OutputFile::new(&args.out, OutputKind::Model)?;
    let settings = sources.load()?.settings;
    let read = |path: &PathBuf| {
        let Recordings { traces, remarks } = Recordings::read(path, args.window.window(), &settings)?;
        remarks.into_iter().for_each(note);
        for (path, trace) in &traces {
            let (name, step_s) = (path.display(), trace.step_s);
            ensure!(
                Drive::suits(trace),
                "{name} has a sample every {step_s} s, and training needs one every 0.1 s"
            );
        }
        Ok(Site::of(&traces.into_iter().map(|(_, trace)| trace).collect::<Vec<_>>()))
    };
    let sites: Vec<Site> = parallel::map(&args.traces, read).into_iter().collect::<Result<_>>()?;
    let count =
        |of: fn(&Traffic) -> usize| sites.iter().flat_map(|site| &site.recordings).map(of).sum::<usize>();
    note(format_args!(
        "Read {} vehicles and {} people.",
        count(|all| all.vehicles.len()),
        count(|all| all.people.len())
    ));

    let Trained { model, worse_at, held_out_vehicles } =
        training::train(&sites, args.passages as usize, args.seed.into(), note)?;
    out.write(&model.encode())?;
    note(format_args!("Wrote {}.", args.out.display()));
    if !worse_at.is_empty() {
        let classes: Vec<&str> = worse_at.iter().map(|class| class.label()).collect();
        note(format_args!(
            "warning: on the held-out traffic this model is worse than the built-in one, for these conflicts: {}. \
             Do not use it; give more traffic, or more --passages.",
            classes.join(", ")
        ));
    }
    if held_out_vehicles < MIN_HELD_OUT_VEHICLES {
        note(format_args!(
            "warning: {held_out_vehicles} held-out vehicles are too few to judge this model by, and one from so little traffic \
             is most likely worse than the built-in one. Do not rely on it; give more traffic."
        ));
    }
    Ok(())
}
