//! What every format of trace is read into.

use crate::model::RoadUser;

/// One vehicle at one time, as a file gives it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    pub time_s: f64,
    pub x: f64,
    pub y: f64,
    pub speed: Option<f32>,
    pub heading_deg: Option<f32>,
    pub length: Option<f32>,
    pub width: Option<f32>,
    pub road_user: RoadUser,
}

/// By the words that datasets use. INTERACTION's "pedestrian/bicycle" is a pedestrian until its speed is known.
pub fn road_user(word: &str) -> RoadUser {
    match word.to_lowercase().as_str() {
        "car" | "van" => RoadUser::Car,
        "truck" => RoadUser::Truck,
        "bus" => RoadUser::Bus,
        "motorcycle" | "motorbike" => RoadUser::Motorcycle,
        "bicycle" | "bike" | "cyclist" => RoadUser::Bicycle,
        "pedestrian" | "person" | "pedestrian/bicycle" => RoadUser::Pedestrian,
        _ => RoadUser::Unknown,
    }
}
