//! The evaluation as one self-contained HTML page.

mod figures;

use super::experiment::{Contender, Plan, Row, Scenario, Sweeps, percent};
use super::staging::{self, Tally, Trial};
use crate::report::html::{self, table};

pub fn page(plan: &Plan, scenarios: &[Scenario], sweeps: &Sweeps, trials: &[Trial]) -> String {
    let charts: String =
        sweeps.titled().iter().map(|(title, rows)| figures::precision_and_recall(title, rows)).collect();
    let tables: String = sweeps.titled().iter().map(|(title, rows)| scores(title, rows)).collect();
    let maps: String = scenarios
        .iter()
        .enumerate()
        .map(|(index, scenario)| figures::trajectories(index, scenario))
        .collect();
    let sections = [
        format!("<h2>Scenarios</h2>{}", scenario_table(scenarios)),
        safety_section(trials),
        format!(
            "<h2>Precision and recall</h2><p>For each slot and vehicle, a warning is expected if the headway rule \
             holds on the true future paths, and predicted if the algorithm finds a conflict of any severity. \
             <b>cbw</b> and <b>fwc</b> do not calibrate, and run in the cloud and at the roadside; <b>paper</b> is \
             the published algorithm, and <b>tccw</b> is fogwarn's. Loss is {} unless it is swept, and comes {}. \
             The sweeps pool all scenarios. Whiskers are one standard deviation over {} seeds.</p>\
             <div class=charts>{charts}</div><details><summary>The numbers</summary>{tables}</details>",
            percent(plan.link.loss),
            if plan.link.bursts { "in bursts" } else { "one status at a time" },
            plan.seeds.end - plan.seeds.start,
        ),
        format!(
            "<h2>Delay</h2><p>Draws from the two simulated links. The curve is the Stable law that <code>fogwarn \
             fit</code> finds for the roadside's draws.</p><div class=charts>{}</div>",
            figures::delays(plan.link.delay)
        ),
        format!(
            "<h2>Trajectories</h2><p>North is up, and the ring is the node.</p><div class=maps>{maps}</div>"
        ),
    ];
    html::page(
        "Evaluation",
        "How each algorithm does on these traces, over a simulated link",
        &sections.join("\n"),
    )
}

fn safety_section(trials: &[Trial]) -> String {
    let rows = staging::pooled(trials);
    let Some((_, _, Tally { crashes, passages, .. })) = rows.first() else { return String::new() };
    format!(
        "<h2>Crashes avoided, and nuisance</h2><p><b>Avoided</b> is the share of {crashes} staged crashes that do not \
         happen if one warned driver, or both, brakes at 5 m/s² after 1.2 s. It takes the best of those choices, so \
         it is an upper bound. <b>Nuisance</b> is the share of {passages} uneventful passages that get a warning. \
         Choose <code>engine.sensitivity</code> from the curve.</p><div class=charts>{}{}</div>",
        figures::trade_off(&rows),
        table(
            &["algorithm", "sensitivity", "avoided", "nuisance"],
            rows.iter().map(|row| staging::cells(row).into())
        ),
    )
}

fn scenario_table(scenarios: &[Scenario]) -> String {
    let header =
        ["Scenario", "Vehicles", "Length", "Mean speed", "Mean acceleration", "Slots", "Distance", "Headway"];
    let row = |(index, Scenario { name, trace, config, .. }): (usize, &Scenario)| {
        let (speed, acceleration) = trace.mean_motion();
        vec![
            format!("{}. {name}", index + 1),
            trace.vehicles().to_string(),
            format!("{:.0} s", trace.duration_s()),
            format!("{:.1} km/h", speed * 3.6),
            format!("{acceleration:.3} m/s²"),
            format!("{} Hz", config.slot_hz),
            format!("{} m", config.conflict_distance_m),
            format!("{} s", config.headway_s),
        ]
    };
    table(&header, scenarios.iter().enumerate().map(row))
}

fn scores(title: &str, rows: &[Row]) -> String {
    let rows = rows.iter().flat_map(|(label, scores)| {
        Contender::ALL.iter().zip(scores).map(move |(contender, score)| {
            let figures = [score.precision, score.recall, score.f1, score.position_error_m]
                .map(|spread| spread.to_string());
            [label.clone(), contender.to_string()].into_iter().chain(figures).collect()
        })
    });
    table(&[title, "algorithm", "precision", "recall", "F1", "position error, m"], rows)
}
