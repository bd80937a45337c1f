//! `fogwarn eval`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use crate::cli::args::{LinkArgs, WindowArgs, within};
use crate::cli::output::{Output, note};
use crate::engine::EngineConfig;
use crate::lab::experiment::{Contender, Counts, Plan, Run, Scenario, Score, Sweeps, percent};
use crate::lab::recordings::Recordings;
use crate::lab::report;
use crate::lab::simulation::receiver::Receivers;
use crate::lab::staging::calibration::{Band, PASSAGES_FOR_EACH_CRASH};
use crate::lab::staging::{self, Tally, Trial};
use crate::lab::trace::{Trace, Window};
use crate::settings::{BadSettings, Loaded, Sources};
use crate::store::output::{OutputFile, OutputKind};

#[derive(clap::Args)]
pub struct Args {
    /// Any trace that `drive` reads, a capture, a folder of either, or a node's state folder [default: the bundled traffic]
    #[arg(value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Print a JSON line for each run, and no tables
    #[arg(long)]
    json: bool,
    /// Only stage crashes, for tccw at the configured sensitivity. It takes a tenth of the time
    #[arg(long, conflicts_with_all = ["json", "report"])]
    brief: bool,
    /// Also write one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// The headways to sweep
    #[arg(long, value_name = "SECONDS", value_delimiter = ',', default_value = "1,2,3,4,5", value_parser = within(0.01..=20.0))]
    headways: Vec<f64>,
    /// The losses to sweep
    #[arg(long, value_name = "SHARES", value_delimiter = ',', default_value = "0,0.01,0.02,0.03,0.04,0.05,0.06", value_parser = within(0.0..=1.0))]
    losses: Vec<f64>,
    /// How many seeds each run is repeated with
    #[arg(long, value_name = "COUNT", default_value = "3", value_parser = clap::value_parser!(u64).range(1..=1000))]
    seeds: u64,
    /// In the staged crashes: good (0.5 m), ordinary (a mix, with the faults of real ones), smooth (those, with errors that hardly show), or metres, for ordinary ones that all have that error
    #[arg(long, value_name = "KIND", default_value = "good")]
    receivers: Receivers,
    /// In the staged crashes: only this share of the vehicles has a radio, and a sensor sees everybody within 80 m
    #[arg(long, value_name = "SHARE", value_parser = within(0.0..=1.0))]
    equipped: Option<f64>,
    /// Stage the crashes between a vehicle and one of the trace's pedestrians or cyclists, whom a sensor sees
    #[arg(long)]
    people: bool,
    #[command(flatten)]
    link: LinkArgs,
    #[command(flatten)]
    window: WindowArgs,
}

pub fn run(args: &Args, sources: &Sources) -> Result<()> {
    let page = args.report.as_deref().map(|path| OutputFile::new(path, OutputKind::Page)).transpose()?;
    let loaded = sources.load()?;
    let scenarios = scenarios(args, &loaded)?;
    if args.people && scenarios.iter().all(|scenario| scenario.trace.people.is_empty()) {
        anyhow::bail!("--people needs a trace with pedestrians or cyclists, and these have none");
    }
    let first_seed = args.link.seed.into();
    let plan = Plan {
        headways_s: args.headways.clone(),
        losses: args.losses.clone(),
        link: args.link.link(),
        timestamps: !args.link.no_timestamps,
        receivers: args.receivers,
        equipped: args.equipped.or(args.people.then_some(1.0)),
        hits_people: args.people,
        seeds: first_seed..first_seed + args.seeds,
    };
    let trials = staging::run(&plan, &scenarios, args.brief)?;
    let mut output = Output::new();
    if args.brief {
        anyhow::ensure!(!trials.is_empty(), "--brief needs a trace with a sample every 0.1 s");
        print_safety(&trials, &mut output)?;
        print_calibration(&trials, loaded.settings.engine.sensitivity, &mut output)?;
        return output.flush();
    }

    let runs = plan.run(&scenarios)?;
    let sweeps = Sweeps::new(&plan, &scenarios, &runs);
    if let Some((file, path)) = page.zip(args.report.as_ref()) {
        file.write(report::page(&plan, &scenarios, &sweeps, &trials).as_bytes())?;
        note(format_args!("Wrote {}", path.display()));
    }
    if args.json {
        runs.iter()
            .try_for_each(|run| output.json(&json_line(run, &scenarios[run.scenario], &plan, &trials)))?;
    } else {
        print_tables(&plan, &scenarios, &sweeps, &mut output)?;
        print_safety(&trials, &mut output)?;
        print_calibration(&trials, loaded.settings.engine.sensitivity, &mut output)?;
    }
    output.flush()
}

fn scenarios(args: &Args, loaded: &Loaded) -> Result<Vec<Scenario>> {
    let mut window = args.window.window();
    // What is out of range need not be held, which is what lets a whole city's trace be read.
    window.radius_m = window.radius_m.or(window.center.map(|_| loaded.settings.node.range_m));
    if args.traces.is_empty() {
        let trace = Trace::bundled(Window { center: window.center.or(Some((0.0, 0.0))), ..window })?;
        return Ok(vec![scenario("bundled".into(), trace, loaded)?]);
    }
    let mut traces = Vec::new();
    for path in &args.traces {
        let recordings = Recordings::read(path, window, &loaded.settings)?;
        recordings.remarks.into_iter().for_each(note);
        traces.extend(recordings.traces);
    }

    let stem = |path: &Path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Path::new(name.trim_end_matches(".gz")).with_extension("")
    };
    // If names are shared, their folders tell the traces apart.
    let shared = traces.iter().map(|(path, _)| stem(path)).collect::<HashSet<_>>().len() < traces.len();
    let named = |(path, trace): (PathBuf, Trace)| {
        let folder = path.parent().and_then(Path::file_name).filter(|_| shared).unwrap_or_default();
        scenario(Path::new(folder).join(stem(&path)).display().to_string(), trace, loaded)
    };
    traces.into_iter().map(named).collect()
}

fn scenario(name: String, trace: Trace, loaded: &Loaded) -> Result<Scenario> {
    let mut config: EngineConfig = loaded.settings.engine_at(loaded.settings.position().unwrap_or_default());
    // A 1 Hz trace is run as the paper's authors ran theirs, unless told otherwise.
    if trace.step_s > 0.75 {
        for (key, setting, value) in [
            ("engine.slot_hz", &mut config.slot_hz, 1.0),
            ("engine.conflict_distance_m", &mut config.conflict_distance_m, 5.0),
            ("engine.headway_s", &mut config.headway_s, 3.0),
        ] {
            if !loaded.is_given(key) {
                *setting = value;
            }
        }
    }
    config.validate().map_err(|error| BadSettings(error.to_string()))?;
    Ok(Scenario { name, trace, config, model: loaded.settings.model()?, site: None })
}

fn json_line(run: &Run, scenario: &Scenario, plan: &Plan, trials: &[Trial]) -> serde_json::Value {
    let Score { precision, recall, f1, position_error_m } = Score::over(&run.by_seed);
    let total = |of: fn(&Counts) -> u64| run.by_seed.iter().map(of).sum::<u64>();
    let mut line = json!({
        "scenario": scenario.name,
        "algorithm": run.contender,
        "slot_hz": scenario.config.slot_hz,
        "headway_s": run.point.headway_s,
        "loss": run.point.loss,
        "bursts": plan.link.bursts,
        "seeds": run.by_seed.len(),
        "precision": precision.mean,
        "precision_sd": precision.deviation,
        "recall": recall.mean,
        "recall_sd": recall.deviation,
        "f1": f1.mean,
        "f1_sd": f1.deviation,
        "position_error_m": position_error_m.mean,
        "expected": total(|counts| counts.expected),
        "predicted": total(|counts| counts.predicted),
        "correct": total(|counts| counts.correct),
    });
    // The two figures are measured where the sweeps cross.
    let same = |trial: &&Trial| {
        (trial.scenario, trial.contender, plan.base(scenario)) == (run.scenario, run.contender, run.point)
    };
    if let Some(Trial { tally, .. }) =
        trials.iter().filter(same).find(|trial| trial.sensitivity == scenario.config.sensitivity)
    {
        let point = |Trial { sensitivity, tally, .. }: &Trial| json!({"sensitivity": sensitivity, "avoided": tally.avoided(), "nuisance": tally.nuisance()});
        line["avoided"] = json!(tally.avoided());
        line["avoided_as_advised"] = json!(tally.avoided_as_advised());
        line["nuisance"] = json!(tally.nuisance());
        line["crashes"] = json!(tally.crashes);
        line["passages"] = json!(tally.passages);
        if run.contender == Contender::Tccw {
            line["by_chance"] = json!(tally.calibration.bands(tally.crashes, tally.passages));
            line["by_sensitivity"] = trials.iter().filter(same).map(point).collect();
        }
    }
    line
}

fn print_safety(trials: &[Trial], output: &mut Output) -> Result<()> {
    let rows = staging::pooled(trials);
    let Some((_, _, Tally { crashes, passages, .. })) = rows.first() else {
        return output.line("\nCrashes avoided and nuisance need a trace of 10 Hz or more.");
    };
    output.line(format_args!(
        "\n{crashes} staged crashes and {passages} uneventful passages, over all seeds"
    ))?;
    output.line("algorithm  sensitivity  avoided  nuisance")?;
    for [algorithm, sensitivity, avoided, nuisance, _] in rows.iter().map(staging::cells) {
        output.line(format_args!("{algorithm:9}  {sensitivity:>11}  {avoided:>7}  {nuisance:>8}"))?;
    }
    output.line("\nAvoided if each driver does exactly as advised, and brakes where there is no advice")?;
    rows.iter().map(staging::cells).try_for_each(|[algorithm, sensitivity, .., as_advised]| {
        output.line(format_args!("  {algorithm:9}{sensitivity:>11}  {as_advised:>7}"))
    })
}

fn print_calibration(trials: &[Trial], sensitivity: f64, output: &mut Output) -> Result<()> {
    let rows = staging::pooled(trials);
    let Some((.., tally)) = rows.iter().find(|row| (row.0, row.1) == (Contender::Tccw, sensitivity)) else {
        return Ok(());
    };
    output.line(format_args!(
        "\nThe chance that tccw states, at one crash for {PASSAGES_FOR_EACH_CRASH} passages"
    ))?;
    output.line("stated  crashes  conflicts")?;
    for Band { conflicts, stated, found } in tally.calibration.bands(tally.crashes, tally.passages) {
        output.line(format_args!("{:5.0}%  {:6.0}%  {conflicts:9}", stated * 100.0, found * 100.0))?;
    }
    Ok(())
}

fn print_tables(plan: &Plan, scenarios: &[Scenario], sweeps: &Sweeps, output: &mut Output) -> Result<()> {
    for Scenario { name, trace, config, .. } in scenarios {
        output.line(format_args!(
            "{}: {} vehicles in {:.0} s; {} Hz, {} m, headway {} s, loss {}",
            name.escape_debug(),
            trace.vehicles(),
            trace.duration_s(),
            config.slot_hz,
            config.conflict_distance_m,
            config.headway_s,
            percent(plan.link.loss),
        ))?;
    }
    for (title, rows) in sweeps.titled() {
        let width = rows.iter().map(|(label, _)| label.chars().count()).fold(8, usize::max);
        output.line(format_args!(
            "\n{title:width$}  algorithm  precision      recall         F1             position error, m"
        ))?;
        for (label, scores) in rows {
            for (contender, Score { precision, recall, f1, position_error_m }) in
                Contender::ALL.iter().zip(scores)
            {
                let label = if *contender == Contender::Cbw {
                    label.escape_debug().to_string()
                } else {
                    String::new()
                };
                output.line(format_args!(
                    "{label:width$}  {contender:9}  {precision}  {recall}  {f1}  {position_error_m}"
                ))?;
            }
        }
    }
    Ok(())
}
