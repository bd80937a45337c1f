//! Checks a trace against itself, and names the unit that would explain what does not fit.

use anyhow::{Result, bail};

use super::row::Row;
use super::rows::Named;
use crate::types::stats::{quantile, sorted};
use crate::types::wrap_angle;

/// With fewer steps than this, nothing is judged; and no more than about this many are looked at.
const MIN_STEPS: usize = 10;
const MAX_STEPS: usize = 100_000;
/// A slower vehicle's path is mostly noise.
const MOVING_MPS: f32 = 2.0;
/// Over a longer step, the way between two places says little of speed or heading.
const FINE_S: f64 = 2.5;

/// Speeds that are this many times the path's have this cause.
const SPEED_CAUSES: [(std::ops::Range<f64>, &str); 7] = [
    (0.27..0.34, "its places may be in feet; name their columns x_ft and y_ft"),
    (2.0..2.5, "they may be in mph; name the column speed_mph"),
    (3.1..3.42, "they may be in feet a second; name the column speed_fps"),
    (3.42..4.0, "they may be in km/h; name the column speed_kmh"),
    (8.0..70.0, "its times may be frame numbers; give them in seconds"),
    (800.0..1250.0, MILLISECONDS),
    (2e4..3e5, DEGREES),
];
const MILLISECONDS: &str = "its times may be in milliseconds; name the column time_ms";
const DEGREES: &str = "its places may be in degrees; name their columns lon and lat";

/// How each wrong way of giving a heading turns into degrees clockwise from north.
type Reading = (fn(f32) -> f32, &'static str);
const HEADING_CAUSES: [Reading; 3] = [
    (f32::to_degrees, "they are in radians; name the column heading_rad"),
    (
        |angle| 90.0 - angle.to_degrees(),
        "they are in radians, anticlockwise from east; name the column psi_rad",
    ),
    (
        |angle| 90.0 - angle,
        "they turn anticlockwise from east; give them clockwise from north, or leave the column out",
    ),
];

/// Two rows of one vehicle, about half a second or one row apart.
struct Step<'a>(&'a Row, &'a Row);

impl Step<'_> {
    fn seconds(&self) -> f64 {
        self.1.time_s - self.0.time_s
    }

    fn velocity(&self) -> [f64; 2] {
        [(self.1.x - self.0.x) / self.seconds(), (self.1.y - self.0.y) / self.seconds()]
    }

    fn speed(&self) -> f64 {
        self.velocity()[0].hypot(self.velocity()[1])
    }
}

pub fn check(vehicles: &[Named], step_s: f64) -> Result<()> {
    let stride = ((0.5 / step_s).round() as usize).max(1);
    let rows: usize = vehicles.iter().map(|(_, rows)| rows.len()).sum();
    let sample = vehicles.iter().step_by(rows.div_ceil(MAX_STEPS).max(1));
    let paths: Vec<Vec<Step>> = sample
        .map(|(_, rows)| {
            let stride = stride.min(rows.len().saturating_sub(1)).max(1);
            let steps = rows.iter().zip(rows.iter().skip(stride)).map(|(from, to)| Step(from, to));
            steps.filter(|step| step.seconds() <= 1.5 * stride as f64 * step_s).collect()
        })
        .collect();

    let steps: Vec<&Step> = paths.iter().flatten().collect();
    speeds(&steps, step_s)?;
    pace(&steps, step_s)?;
    if step_s <= FINE_S {
        headings(&steps)?;
        feet(&paths, stride)?;
    }
    Ok(())
}

fn share(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let values = sorted(values);
    (values.len() >= MIN_STEPS).then(|| quantile(&values, share))
}

/// The speeds that it states, against those of its paths.
fn speeds(steps: &[&Step], step_s: f64) -> Result<()> {
    let ratio = |step: &&Step| {
        let stated = f32::midpoint(step.0.speed?.abs(), step.1.speed?.abs());
        (stated >= MOVING_MPS || step.speed() >= 2.0 * f64::from(MOVING_MPS))
            .then(|| f64::from(stated) / step.speed().max(1e-9))
    };
    let Some(ratio) = share(steps.iter().filter_map(ratio), 0.5) else { return Ok(()) };
    if (0.7..1.4).contains(&ratio) || step_s > FINE_S && ratio < 100.0 {
        return Ok(());
    }
    let cause = SPEED_CAUSES.iter().find(|(ratios, _)| ratios.contains(&ratio));
    let cause = cause
        .map_or("check the units of its time, places and speed, or leave the speed out", |cause| cause.1);
    bail!("its speeds are {ratio:.2} times those of its paths: {cause}")
}

/// With no speeds to go by, nobody may be going anywhere.
fn pace(steps: &[&Step], step_s: f64) -> Result<()> {
    let moving = steps
        .iter()
        .filter(|step| step.0.speed.is_none())
        .map(|step| step.speed())
        .filter(|&speed| speed > 0.0);
    let may_be_degrees =
        steps.iter().all(|step| !step.0.is_in_metres && step.0.x.abs().max(step.0.y.abs()) <= 180.0);
    match share(moving, 0.9) {
        Some(..0.002) if may_be_degrees => bail!("nobody in it moves by a centimetre a second: {DEGREES}"),
        Some(..0.1) if step_s >= 10.0 => {
            bail!("its rows are {step_s} s apart, and hardly anybody moves: {MILLISECONDS}")
        }
        _ => Ok(()),
    }
}

fn headings(steps: &[&Step]) -> Result<()> {
    let is_forward =
        |step: &Step| step.speed() >= f64::from(MOVING_MPS) && step.0.speed.is_none_or(|speed| speed > 0.0);
    let fits = |reading: fn(f32) -> f32| {
        let miss = |step: &&Step| {
            let [east, north] = step.velocity();
            let heading = reading(step.0.heading_deg.filter(|_| is_forward(step))?).to_radians();
            Some(f64::from(wrap_angle(heading - east.atan2(north) as f32).abs().to_degrees()))
        };
        share(steps.iter().filter_map(miss), 0.7).is_none_or(|miss_deg| miss_deg < 35.0)
    };
    if fits(|heading| heading) {
        return Ok(());
    }
    let cause = HEADING_CAUSES.iter().find(|(reading, _)| fits(*reading));
    let cause = cause.map_or(
        "give them in degrees clockwise from north, with x east and y north, or leave the column out",
        |cause| cause.1,
    );
    bail!("its headings contradict its paths: {cause}")
}

/// A trace that is wholly in feet fits itself. But its drivers are too fast, or turn and brake too hard for their
/// speed.
fn feet(paths: &[Vec<Step>], stride: usize) -> Result<()> {
    let unsaid = || paths.iter().filter(|path| path.first().is_some_and(|step| !step.0.is_in_metres));
    let acceleration = |(before, after): (&Step, &Step)| {
        let ([a, b], seconds) = ([before.velocity(), after.velocity()], after.0.time_s - before.0.time_s);
        (b[0] - a[0]).hypot(b[1] - a[1]) / seconds
    };
    let accelerations =
        unsaid().flat_map(|path| path.iter().zip(path.iter().skip(2 * stride)).map(acceleration));

    let Some(fast_mps) = share(unsaid().flatten().map(Step::speed), 0.9) else { return Ok(()) };
    let hard_mps2 = share(accelerations, 0.95).unwrap_or(0.0);
    if fast_mps > 75.0 || fast_mps > 25.0 && hard_mps2 > 6.0 {
        bail!(
            "its vehicles reach {:.0} km/h and {hard_mps2:.0} m/s², so it may be in feet; name the columns x_ft, y_ft and \
             speed_fps, or x_m and y_m if they are metres",
            fast_mps * 3.6
        );
    }
    Ok(())
}
