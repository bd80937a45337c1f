//! Which of a table's columns hold what, and in which unit.

use super::units::{self, ANGLE, LENGTH, SPEED, TIME, Units};

/// What a column may hold: the names that it may have, of which messages use the first, and its units.
pub type Quantity = (&'static [&'static str], Units);

const WHEN: Quantity = (&["time", "t", "timestamp", "timestep_time", "datetime", "date_time"], TIME);
const ID: Quantity = (&["id", "vehicle_id", "vehicleid", "track_id", "trackid", "vehicle"], &[]);
const PLACES: [[Quantity; 2]; 2] = [
    [(&["x", "east", "easting"], LENGTH), (&["y", "north", "northing"], LENGTH)],
    [(&["lon", "longitude", "long", "lng"], ANGLE), (&["lat", "latitude"], ANGLE)],
];
const KIND: Quantity = (&["road_user", "agent_type", "class"], &[]);
pub const READINGS: [Quantity; 7] = [
    (&["speed"], SPEED),
    (&["heading"], ANGLE),
    (&["length"], LENGTH),
    (&["width"], LENGTH),
    (&["vx"], SPEED),
    (&["vy"], SPEED),
    (&["psi_rad"], &[]),
];

/// NGSIM's columns, and SUMO's after `xml2csv`, with the names that say what they hold.
const NGSIM: [(&str, &str); 6] = [
    ("global_time", "time_ms"),
    ("local_x", "x_ft"),
    ("local_y", "y_ft"),
    ("v_length", "length_ft"),
    ("v_width", "width_ft"),
    ("v_vel", "speed_fps"),
];
const SUMO: [(&str, &str); 7] = [
    ("id", "id"),
    ("x", "x"),
    ("y", "y"),
    ("speed", "speed"),
    ("angle", "heading"),
    ("length", "length"),
    ("width", "width"),
];

#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub index: usize,
    /// Nothing if its name does not say.
    pub unit: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Plain,
    Ngsim,
    SumoVehicles,
    SumoPeople,
}

#[derive(Clone, Debug)]
pub struct Columns {
    /// Time, id, x, y.
    pub required: [Column; 4],
    pub readings: [Option<Column>; 7],
    pub kind: Option<usize>,
    pub in_degrees: bool,
    pub origin: Origin,
}

impl Columns {
    /// The Cologne trace has no header.
    pub fn of_cologne() -> Self {
        let column = |index| Column { index, unit: None };
        let readings = std::array::from_fn(|reading| (reading == 0).then(|| column(4)));
        Self {
            required: [0, 1, 2, 3].map(column),
            readings,
            kind: None,
            in_degrees: false,
            origin: Origin::Plain,
        }
    }

    /// One set for each kind of row that the table has. The error is the columns that are missing.
    pub fn find(names: &[String]) -> Result<Vec<Self>, Vec<&'static str>> {
        let has = |name: &str| names.iter().any(|known| known == name);
        if has("timestep_time") && (has("vehicle_x") || has("person_x")) {
            let of = |(prefix, origin): (&str, Origin)| {
                let own = |name: &String| name.strip_prefix(prefix).and_then(|rest| translated(rest, &SUMO));
                let rename = |name: &String| {
                    own(name).unwrap_or(if name == "timestep_time" { "time" } else { "" }).into()
                };
                let kind = names.iter().position(|name| name.strip_prefix(prefix) == Some("type"));
                Some(Self {
                    kind,
                    ..Self::named(&names.iter().map(rename).collect::<Vec<_>>(), origin).ok()?
                })
            };
            let sets: Vec<Self> = [("vehicle_", Origin::SumoVehicles), ("person_", Origin::SumoPeople)]
                .into_iter()
                .filter_map(of)
                .collect();
            return if sets.is_empty() { Err(vec!["vehicle_id, vehicle_y"]) } else { Ok(sets) };
        }

        if has("global_time") && has("local_x") {
            let rename = |name: &String| translated(name, &NGSIM).unwrap_or(name).into();
            let columns = Self::named(&names.iter().map(rename).collect::<Vec<_>>(), Origin::Ngsim)?;
            return Ok(vec![Self { kind: names.iter().position(|name| name == "v_class"), ..columns }]);
        }
        Ok(vec![Self::named(names, Origin::Plain)?])
    }

    fn named(names: &[String], origin: Origin) -> Result<Self, Vec<&'static str>> {
        let find = |quantity: Quantity| column(names, quantity);
        let in_degrees = PLACES[0].map(find).iter().all(Option::is_none)
            && PLACES[1].map(find).iter().any(Option::is_some);
        let [x, y] = PLACES[usize::from(in_degrees)];

        let wanted = [WHEN, ID, x, y];
        let [Some(time), Some(id), Some(x), Some(y)] = wanted.map(find) else {
            return Err(wanted
                .into_iter()
                .filter(|&quantity| find(quantity).is_none())
                .map(|(names, _)| names[0])
                .collect());
        };
        let kind = find(KIND).map(|column| column.index);
        Ok(Self { required: [time, id, x, y], readings: READINGS.map(find), kind, in_degrees, origin })
    }

    /// Takes the units from a row of them. The error is a column whose unit is not known.
    pub fn take_units(&mut self, row: &[String]) -> Result<(), usize> {
        let [x, y] = PLACES[usize::from(self.in_degrees)];
        let required = self.required.iter_mut().zip([WHEN, ID, x, y]);
        let readings = self
            .readings
            .iter_mut()
            .zip(READINGS)
            .filter_map(|(column, quantity)| Some((column.as_mut()?, quantity)));
        for (column, (_, units)) in required.chain(readings).filter(|(_, (_, units))| !units.is_empty()) {
            if let Some(name) = row.get(column.index).filter(|name| !name.is_empty()) {
                column.unit = Some(units::size(name, units).ok_or(column.index)?);
            }
        }
        Ok(())
    }
}

fn translated(name: &str, names: &[(&str, &'static str)]) -> Option<&'static str> {
    names.iter().find(|(theirs, _)| *theirs == name).map(|&(_, ours)| ours)
}

/// By one of its names, alone or with a unit after it.
fn column(names: &[String], (aliases, units): Quantity) -> Option<Column> {
    aliases.iter().find_map(|alias| {
        let unit = |name: &str| units::size(name.strip_prefix(alias)?.strip_prefix('_')?, units);
        let bare = names.iter().position(|name| name == alias).map(|index| Column { index, unit: None });
        bare.or_else(|| {
            names.iter().enumerate().find_map(|(index, name)| Some(Column { index, unit: Some(unit(name)?) }))
        })
    })
}
