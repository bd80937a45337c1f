//! WGS 84 to metres east and north of the node, and back.

use super::vec2::Vec2;

const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// Below this many radians, two terms of a sine or a cosine put a place right to a micrometre.
const SMALL_ANGLE: f64 = 1e-3;
/// A node whose position is corrected by up to this much is still at the same junction.
pub const SAME_PLACE_M: f64 = 25.0;

/// Over the ground, between two latitudes and longitudes.
pub fn distance_m(from: (f64, f64), to: (f64, f64)) -> f64 {
    Frame::new(from.0, from.1).ground_distance_m(to.0, to.1)
}

/// The plane that touches the ellipsoid at the node.
///
/// It goes through Earth-centred coordinates, so the poles and the 180th meridian are no special case.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub latitude_deg: f64,
    pub longitude_deg: f64,
    /// The sine and the cosine of each.
    latitude: (f64, f64),
    longitude: (f64, f64),
    origin: [f64; 3],
    east: [f64; 3],
    north: [f64; 3],
    up: [f64; 3],
}

impl Frame {
    pub fn new(latitude_deg: f64, longitude_deg: f64) -> Self {
        let (sin_lat, cos_lat) = latitude_deg.to_radians().sin_cos();
        let (sin_lon, cos_lon) = longitude_deg.to_radians().sin_cos();
        Self {
            latitude_deg,
            longitude_deg,
            latitude: (sin_lat, cos_lat),
            longitude: (sin_lon, cos_lon),
            origin: earth_centred((sin_lat, cos_lat), (sin_lon, cos_lon)),
            east: [-sin_lon, cos_lon, 0.0],
            north: [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            up: [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        }
    }

    /// The place on the plane, and its distance from the node.
    ///
    /// The distance is not the place's length: the far side of the Earth also projects near the origin.
    pub fn locate(&self, latitude_deg: f64, longitude_deg: f64) -> (Vec2, f64) {
        let point = earth_centred(
            turned(self.latitude, latitude_deg - self.latitude_deg),
            turned(self.longitude, longitude_deg - self.longitude_deg),
        );
        let offset = [0, 1, 2].map(|k| point[k] - self.origin[k]);
        let along = |axis: [f64; 3]| axis[0] * offset[0] + axis[1] * offset[1] + axis[2] * offset[2];
        (Vec2::new(along(self.east) as f32, along(self.north) as f32), along(offset).sqrt())
    }

    /// The distance over the ground, to within a percent anywhere on Earth.
    pub fn ground_distance_m(&self, latitude_deg: f64, longitude_deg: f64) -> f64 {
        let diameter = 2.0 * EQUATOR_RADIUS_M;
        diameter * (self.locate(latitude_deg, longitude_deg).1 / diameter).min(1.0).asin()
    }

    /// Latitude and longitude, in degrees.
    pub fn to_wgs84(self, place: Vec2) -> (f64, f64) {
        let (east, north) = (f64::from(place.x), f64::from(place.y));
        let up = -(east * east + north * north) / (2.0 * EQUATOR_RADIUS_M);
        let [x, y, z] =
            [0, 1, 2].map(|k| self.origin[k] + east * self.east[k] + north * self.north[k] + up * self.up[k]);
        (z.atan2((1.0 - ECCENTRICITY_SQUARED) * (x * x + y * y).sqrt()).to_degrees(), y.atan2(x).to_degrees())
    }
}

/// The sine and the cosine of an angle that is so much greater. Nearly every place is close to the node.
fn turned((sin, cos): (f64, f64), by_deg: f64) -> (f64, f64) {
    let by = by_deg.to_radians();
    let (by_sin, by_cos) = if by.abs() < SMALL_ANGLE {
        (by - by * by * by * (1.0 / 6.0), 1.0 - by * by / 2.0)
    } else {
        by.sin_cos()
    };
    (sin * by_cos + cos * by_sin, cos * by_cos - sin * by_sin)
}

fn earth_centred((sin_lat, cos_lat): (f64, f64), (sin_lon, cos_lon): (f64, f64)) -> [f64; 3] {
    let normal = EQUATOR_RADIUS_M / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
    [normal * cos_lat * cos_lon, normal * cos_lat * sin_lon, normal * (1.0 - ECCENTRICITY_SQUARED) * sin_lat]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Walks a geodesic in one-metre steps, by the ellipsoid's two radii of curvature.
    fn walk(latitude_deg: f64, longitude_deg: f64, azimuth_deg: f64, metres: u32) -> (f64, f64) {
        let [mut lat, mut lon, mut azimuth] = [latitude_deg, longitude_deg, azimuth_deg].map(f64::to_radians);
        for _ in 0..metres {
            let w = 1.0 - ECCENTRICITY_SQUARED * lat.sin().powi(2);
            let east = azimuth.sin() * w.sqrt() / (EQUATOR_RADIUS_M * lat.cos());
            lat += azimuth.cos() * w.powf(1.5) / (EQUATOR_RADIUS_M * (1.0 - ECCENTRICITY_SQUARED));
            lon += east;
            azimuth += east * lat.sin();
        }
        (lat.to_degrees(), (lon.to_degrees() + 540.0) % 360.0 - 180.0)
    }

    #[test]
    fn places_within_2_km_are_right_to_a_centimetre_everywhere() {
        let nodes = [(50.9, 6.9), (-33.9, 151.2), (39.9, -86.2), (-54.8, -68.3), (0.0, 0.0), (78.2, 15.6)];
        for (lat, lon) in nodes.into_iter().chain([(-16.8, 179.999), (65.0, -179.999)]) {
            let frame = Frame::new(lat, lon);
            for azimuth in (0..360).step_by(30) {
                let (far_lat, far_lon) = walk(lat, lon, f64::from(azimuth), 2000);
                let expected = Vec2::from_heading((azimuth as f32).to_radians()) * 2000.0;
                let (place, distance) = frame.locate(far_lat, far_lon);
                assert!((place - expected).length() < 0.01, "{lat} {lon} {azimuth}: {place:?}");
                assert!((distance - 2000.0).abs() < 0.01);
                let (back_lat, back_lon) = frame.to_wgs84(expected);
                assert!(Frame::new(far_lat, far_lon).locate(back_lat, back_lon).1 < 0.01);
            }
        }
    }

    #[test]
    fn the_far_side_of_the_earth_is_far() {
        let frame = Frame::new(0.0, 10.0);
        assert!(frame.locate(0.0, -170.0).1 > 12e6);
        assert!((frame.ground_distance_m(0.0, -170.0) / 20.0e6 - 1.0).abs() < 0.01);
    }
}
