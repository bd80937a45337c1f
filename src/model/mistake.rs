//! What a sender can be set up to do wrong.

super::label::labelled! {
    /// The `mistake` label of `fogwarn_sender_mistakes_total`.
    Mistake {
        /// Speeds in km/h or mph.
        SpeedUnit = "speed_unit",
        /// Headings in radians.
        HeadingInRadians = "heading_in_radians",
        /// Headings that count from east.
        HeadingFromEast = "heading_from_east",
        /// One id for several vehicles.
        SharedId = "shared_id",
    }
}

impl Mistake {
    /// What was seen, and what to do about it.
    pub fn advice(self) -> &'static str {
        match self {
            Self::SpeedUnit => "a vehicle's speeds look like km/h or mph; send metres a second",
            Self::HeadingInRadians => {
                "a vehicle's headings look like radians; send degrees clockwise from north"
            }
            Self::HeadingFromEast => {
                "a vehicle's headings seem to count from east; send degrees clockwise from north"
            }
            Self::SharedId => {
                "an id is shared by two vehicles; give each vehicle its own, across all bridges"
            }
        }
    }
}
