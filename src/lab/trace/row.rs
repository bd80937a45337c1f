//! What every format of trace is read into.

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
}
