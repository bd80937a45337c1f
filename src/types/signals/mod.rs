//! What a junction says of its traffic lights and its lanes.

mod lanes;

pub use lanes::{Approach, Course, Lane, Link, Movement, approaches};

use super::time::Micros;

super::labelled! {
    /// What a traffic light shows.
    Light {
        /// Dark, flashing, or not known.
        Unknown,
        /// Stop.
        Red,
        /// About to turn green.
        RedAmber,
        /// Go.
        Green,
        /// About to turn red.
        Amber,
    }
}

super::labelled! {
    /// Why a junction's lights cannot be gone by.
    SignalFault {
        /// No fresh state has come.
        Stale,
        /// Messages come, but time stands still in them.
        Frozen,
        /// They are seconds older or newer than they should be.
        Late,
        /// The controller says that it is in failure, in standby or off.
        Failure,
        /// A lane's lights are dark, or nothing is said of them.
        Dark,
        /// Its states come, and its lanes do not.
        NoMap,
    }
}

impl SignalFault {
    pub fn advice(self) -> &'static str {
        match self {
            Self::Stale => "no fresh state of a junction's lights has come; nobody is warned of a red there",
            Self::Frozen => "a junction's SPaT is frozen; nobody is warned of a red there",
            Self::Late => {
                "a junction's SPaT is late, or the controller's clock is off; nobody is warned of a red there"
            }
            Self::Failure => {
                "a junction's controller is in failure, in standby or off; nobody is warned of a red there"
            }
            Self::Dark => {
                "the lights of some of a junction's lanes are dark or unknown; nobody is warned in those"
            }
            Self::NoMap => "a junction's SPaT comes without its MAP; have the roadside unit forward both",
        }
    }
}

/// Names a junction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum JunctionId {
    /// As a SPaT or a MAP does.
    Radio { region: Option<u16>, id: u16 },
    /// Protobuf names only lanes, so the node counts their junctions itself.
    Protobuf(u32),
}

impl JunctionId {
    /// The region is often left out of one message and not the other.
    pub fn may_be(self, other: Self) -> bool {
        match (self, other) {
            (Self::Radio { region: a, id }, Self::Radio { region: b, id: other }) => {
                id == other && a.zip(b).is_none_or(|(a, b)| a == b)
            }
            _ => self == other,
        }
    }
}

impl std::fmt::Display for JunctionId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Radio { region: Some(region), id } => write!(f, "{region}/{id}"),
            Self::Radio { region: None, id } => write!(f, "{id}"),
            Self::Protobuf(number) => write!(f, "protobuf:{number}"),
        }
    }
}

/// The present state of a signal group: the lights that always change together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phase {
    pub group: u32,
    pub light: Light,
    /// J2735's number for it, which also tells the ways of being unknown apart.
    pub state: Option<u8>,
    /// It lasts at least and at most this long after its message. Either may already have passed.
    pub min_end_s: Option<f32>,
    pub max_end_s: Option<f32>,
}

impl Phase {
    /// Some controllers send half their groups at a time, and mark the others so.
    pub fn is_left_out(&self) -> bool {
        self.state == Some(0)
    }

    /// Whether drivers see anything, be it only a flashing light.
    pub fn is_lit(&self) -> bool {
        self.light != Light::Unknown || matches!(self.state, Some(2 | 9))
    }
}

/// One junction's part of a SPaT.
#[derive(Clone, Debug, PartialEq)]
pub struct IntersectionState {
    pub junction: JunctionId,
    /// When it was made, by the controller's clock.
    pub stamp: Option<Micros>,
    /// Whether the controller says that no state is to be trusted.
    pub has_failed: bool,
    pub phases: Vec<Phase>,
}

/// One junction's part of a MAP. There may be further parts.
#[derive(Clone, Debug, PartialEq)]
pub struct IntersectionGeometry {
    pub junction: JunctionId,
    pub lanes: Vec<Lane>,
}

/// One lane and its light, as protobuf gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal {
    pub lane_id: u32,
    pub light: Light,
    pub remaining_s: Option<f32>,
    pub line: Option<StopLine>,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct StopLine {
    /// Its middle.
    pub latitude_deg: f64,
    pub longitude_deg: f64,
    /// The lane's.
    pub heading_deg: f32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width_m: Option<f32>,
}

/// Anything that a junction says.
#[derive(Clone, Debug, PartialEq)]
pub enum SignalMessage {
    Spat(IntersectionState),
    Map(IntersectionGeometry),
    Signal(Signal),
}

impl SignalMessage {
    /// About how much there is to hold, in points and groups.
    pub fn size(&self) -> usize {
        8 + match self {
            Self::Spat(spat) => 3 * spat.phases.len(),
            Self::Map(map) => map.lanes.iter().map(Lane::size).sum(),
            Self::Signal(_) => 0,
        }
    }
}
