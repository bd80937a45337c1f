//! The Earth in cells of about 550 m a side.

const ROW_DEG: f64 = 0.005;
const METRES_PER_DEGREE: f64 = 110_500.0;

/// Its row from the south pole, and its column from 180° west.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell(i32, i32);

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}_{}", self.0, self.1)
    }
}

fn row(latitude_deg: f64) -> i32 {
    ((latitude_deg.clamp(-90.0, 89.999) + 90.0) / ROW_DEG) as i32
}

/// A row has fewer towards the poles, so that they stay about square.
fn columns(row: i32) -> i32 {
    let latitude_deg = (f64::from(row) + 0.5) * ROW_DEG - 90.0;
    (360.0 / ROW_DEG * latitude_deg.to_radians().cos()).ceil() as i32
}

/// It may lie beyond either end of the row.
fn column(row: i32, longitude_deg: f64) -> i32 {
    ((longitude_deg + 180.0) / 360.0 * f64::from(columns(row))).floor() as i32
}

impl Cell {
    pub fn of(latitude_deg: f64, longitude_deg: f64) -> Self {
        let row = row(latitude_deg);
        Self(row, column(row, longitude_deg).rem_euclid(columns(row)))
    }

    /// Every cell that has a part within this range of a position, and a few more.
    pub fn around(latitude_deg: f64, longitude_deg: f64, range_m: f64) -> Vec<Self> {
        let north_deg = range_m / METRES_PER_DEGREE;
        let east_deg = (north_deg / (latitude_deg.abs() + north_deg).min(90.0).to_radians().cos()).min(180.0);
        let of_row = |row| {
            let columns_reached =
                column(row, longitude_deg - east_deg)..=column(row, longitude_deg + east_deg);
            columns_reached.map(move |column| Self(row, column.rem_euclid(columns(row))))
        };

        let mut cells: Vec<Self> =
            (row(latitude_deg - north_deg)..=row(latitude_deg + north_deg)).flat_map(of_row).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }
}
