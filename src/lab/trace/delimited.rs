//! Traces in rows: CSV with a header, INTERACTION tracks, and the Cologne trace's own format.

use anyhow::{Result, bail};

use super::row::{Row, road_user};
use crate::input::Stream;
use crate::input::table::Table;

/// The header must be among this many first rows.
const HEADER_WITHIN: usize = 30;

/// The names that each column may have. The first is the one that messages use.
const TIME: &[&str] =
    &["time", "time_s", "t", "timestamp", "timestamp_s", "timestep_time", "timestamp_ms", "time_ms"];
const ID: &[&str] = &["id", "vehicle_id", "vehicleid", "track_id", "vehicle"];
const X: &[&str] = &["x", "x_m", "east", "east_m"];
const Y: &[&str] = &["y", "y_m", "north", "north_m"];
const KIND: &[&str] = &["road_user", "agent_type", "class"];
const OPTIONAL: [&[&str]; 7] = [
    &["speed", "speed_mps", "speed_m_s"],
    &["heading", "heading_deg"],
    &["length", "length_m"],
    &["width", "width_m"],
    &["vx"],
    &["vy"],
    &["psi_rad"],
];

struct Columns {
    /// Time, id, x, y.
    required: [usize; 4],
    optional: [Option<usize>; 7],
    kind: Option<usize>,
    time_unit_s: f64,
    /// Empty for a file without a header.
    names: Vec<String>,
}

pub fn scan(text: Stream, mut each: impl FnMut(&str, Row) -> Result<()>) -> Result<()> {
    let mut table = Table::new(text)?;
    let Some(columns) = find_columns(&mut table)? else { return Ok(()) };
    let mut more = columns.names.is_empty() || table.advance()?;
    while more {
        match columns.read(&table) {
            Ok(row) => each(&table.cell(columns.required[1]), row)?,
            // Files that were joined repeat their header.
            Err(_) if table.names() == columns.names => {}
            Err(error) => return Err(error),
        }
        more = table.advance()?;
    }
    Ok(())
}

/// Leaves the table on the header or, if there is none, on the first row.
fn find_columns(table: &mut Table) -> Result<Option<Columns>> {
    let mut nearest: Option<(usize, String)> = None;
    for _ in 0..HEADER_WITHIN {
        if !table.advance()? {
            break;
        }
        let names = table.names();
        let find =
            |aliases: &[&str]| aliases.iter().find_map(|alias| names.iter().position(|name| name == alias));
        let required = [TIME, ID, X, Y];
        if let [Some(time), Some(id), Some(x), Some(y)] = required.map(find) {
            let twice = |&column: &usize| names.iter().filter(|name| **name == names[column]).count() > 1;
            if let Some(column) = [time, id, x, y].into_iter().find(twice) {
                bail!("line {}: two columns are named {}", table.line(), names[column]);
            }
            let time_unit_s = if names[time].ends_with("_ms") { 1e-3 } else { 1.0 };
            return Ok(Some(Columns {
                required: [time, id, x, y],
                optional: OPTIONAL.map(find),
                kind: find(KIND),
                time_unit_s,
                names,
            }));
        }
        let is_data = [0, 2, 3].iter().all(|&column| table.is_number(column));
        if is_data
            && table.is_spaced()
            && table.width() == 5
            && nearest.as_ref().is_none_or(|(missing, _)| *missing == 4)
        {
            let optional = [Some(4), None, None, None, None, None, None];
            return Ok(Some(Columns {
                required: [0, 1, 2, 3],
                optional,
                kind: None,
                time_unit_s: 1.0,
                names: Vec::new(),
            }));
        }
        let missing: Vec<&str> =
            required.iter().filter(|aliases| find(aliases).is_none()).map(|aliases| aliases[0]).collect();
        if nearest.as_ref().is_none_or(|(fewest, _)| missing.len() < *fewest) {
            nearest =
                Some((missing.len(), format!("line {} has no column {}", table.line(), missing.join(", "))));
        }
    }
    let Some((_, fault)) = nearest else { return Ok(None) };
    bail!(
        "{fault}; a trace is CSV whose header names time, id, x and y, or lines of `time id x y speed`, or SUMO FCD XML"
    )
}

impl Columns {
    fn read(&self, table: &Table) -> Result<Row> {
        let [time, id, x, y] = self.required;
        if table.cell(id).is_empty() {
            bail!("line {}: the id is empty", table.line());
        } else if !self.names.is_empty() && table.width() > self.names.len() {
            bail!(
                "line {}: more cells than the header has; with decimal commas, separate cells by semicolons",
                table.line()
            );
        }
        let mut readings = [None; 7];
        for ((reading, column), names) in readings.iter_mut().zip(self.optional).zip(OPTIONAL) {
            if let Some(column) = column.filter(|&column| !table.cell(column).is_empty()) {
                *reading = Some(table.number(column, names[0])?.clamp(-1e6, 1e6) as f32);
            }
        }
        let [speed, heading_deg, length, width, vx, vy, psi_rad] = readings;
        Ok(Row {
            time_s: table.number(time, "time")? * self.time_unit_s,
            x: table.number(x, "x")?,
            y: table.number(y, "y")?,
            speed: speed.or(vx.zip(vy).map(|(vx, vy)| vx.hypot(vy))),
            // INTERACTION's angle turns anticlockwise from east.
            heading_deg: heading_deg.or(psi_rad.map(|psi| 90.0 - psi.to_degrees())),
            length,
            width,
            road_user: self.kind.map(|column| road_user(&table.cell(column))).unwrap_or_default(),
        })
    }
}
