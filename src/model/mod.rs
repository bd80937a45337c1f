//! The shared words: statuses, warnings, time, and the local plane.

mod drop;
mod geo;
mod rng;
mod source;
pub mod stats;
mod status;
pub mod time;
mod vec2;
mod warning;

pub use drop::DropReason;
pub use geo::Frame;
pub use rng::Rng;
pub use source::{Source, Transport};
pub use status::{Format, Status, VehicleId};
pub use vec2::{Vec2, wrap_angle};
pub use warning::{Kind, Severity, Warning};

/// Metres, for a vehicle that does not report its size.
pub const CAR_LENGTH_M: f32 = 4.5;
/// See [`CAR_LENGTH_M`].
pub const CAR_WIDTH_M: f32 = 1.8;

/// Declares an enum whose variants each have a name in printed output and metric labels.
macro_rules! labelled {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $label:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $label)] $variant,)*
        }

        impl $name {
            /// Every variant; `variant as usize` is its index.
            #[allow(dead_code, reason = "not every such enum is iterated over")]
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Its name in printed output, settings and metric labels.
            pub fn label(self) -> &'static str {
                match self {
                    $(Self::$variant => $label,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.label())
            }
        }
    };
}
pub(crate) use labelled;
