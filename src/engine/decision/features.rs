//! The names and the order of the model's 120 inputs. `hazards/collision/features.rs` works out their values.
//!
//! No feature says where on Earth the two road users are, or how busy the road is. Left and right are mirrored onto
//! each other, so that a model serves for traffic on either side. Most values are scaled and softly clipped to ±2.
//!
//! A model file is tied to this order. Features may be added under a new version of the file, and none may change.

/// Declares a group of features, which a network reads in the order of the fields.
macro_rules! features {
    ($(#[$doc:meta])* $group:ident { $($(#[$meaning:meta])* $name:ident,)* }) => {
        $(#[$doc])*
        pub struct $group {
            $($(#[$meaning])* pub $name: f32,)*
        }

        impl $group {
            const COUNT: usize = [$(stringify!($name)),*].len();

            #[allow(dead_code, reason = "few features are ever looked up")]
            fn index_of(name: &str) -> usize {
                [$(stringify!($name)),*].iter().position(|own| *own == name).expect("a feature's name")
            }

            fn values(&self) -> [f32; Self::COUNT] {
                [$(self.$name),*]
            }
        }
    };
}

features! {
    /// What the two road users' predicted paths show.
    ContactFeatures {
        /// The probability that the two outlines touch with force.
        probability,
        /// Its natural logarithm.
        log_probability,
        /// The part of it in which the outlines overlap, and do not just come near.
        overlap_probability,
        /// The least gap between the outlines, averaged over the contacts.
        mean_gap,
        /// How deeply they overlap if both drivers keep on; −1 if they do not close.
        depth_at_constant_manoeuvre,
        /// The same if both ease off.
        depth_at_decaying_manoeuvre,
        /// The part of the probability in which both follow exemplar paths.
        probability_exemplar_exemplar,
        /// The part in which only the faster one does.
        probability_exemplar_kinematic,
        /// The part in which only the slower one does.
        probability_kinematic_exemplar,
        /// In seconds, and not clipped.
        time_to_collision,
        /// The mean absolute deviation of that time over the contacts.
        time_to_collision_spread,
        /// How fast the outlines close at the contact.
        impact_speed,
        /// How much longer a warning can wait.
        slack,
        /// Of the angle between their headings at the contact.
        impact_angle_cosine,
        /// Where the faster one is hit: 1 is its front, and −1 its back.
        impact_position_on_faster,
        /// The same for the slower one.
        impact_position_on_slower,
        /// The probability, averaged over the last 0.3 s.
        short_term_probability,
        /// The same over 1.2 s.
        long_term_probability,
        /// How long the pair has had a risk.
        risk_duration,
        /// The time until the next decision can be made.
        slot_period,
    }
}

features! {
    /// How the two lie now, and lay a moment ago.
    PairFeatures {
        /// Between their centres.
        range,
        /// Across the faster one's heading.
        lateral_offset_from_faster,
        /// Across the slower one's heading.
        lateral_offset_from_slower,
        /// Along the slower one's heading.
        longitudinal_offset_from_slower,
        /// Of the angle between their headings now.
        relative_heading_cosine,
        /// Of the same angle.
        relative_heading_sine,
        /// That angle, magnified, if they are on one road.
        convergence_angle,
        /// How fast the range shrinks.
        closing_speed,
        /// The closing speed over the gap.
        inverse_time_to_collision,
        /// DRAC: the braking that ends the closing within the gap.
        deceleration_to_avoid_crash,
        /// 1 if they go along one road, either way, and 0 if they cross.
        same_road,
        /// How far apart their lanes are, if they are on one road.
        lane_offset,
        /// The same 0.9 s ago.
        recent_lane_offset,
        /// The same 2.4 s ago.
        earlier_lane_offset,
        /// The same now, with each heading taken from the path since then.
        lane_offset_by_path,
        /// The room between their sides, in standard deviations of the position error.
        lateral_clearance,
        /// At the closest point of approach, at constant velocities; with its side as the sign.
        miss_distance,
        /// The same without the sign.
        absolute_miss_distance,
        /// The same as it was 0.9 s ago.
        recent_miss_distance,
        /// The same as it was 2.4 s ago.
        earlier_miss_distance,
    }
}

features! {
    /// How one of them is being driven, and how well it is tracked.
    VehicleFeatures {
        /// On the scale of traffic.
        speed,
        /// On the scale of a queue.
        low_speed,
        /// Along the direction of travel.
        acceleration,
        /// Over the last 0.9 s.
        recent_speed_change,
        /// Over the last 2.4 s.
        earlier_speed_change,
        /// Positive towards the side that the slower one is on.
        yaw_rate,
        /// Over the last 2.4 s.
        heading_change,
        /// The braking that stops it before the conflict point.
        deceleration_to_stop,
        /// Half its length, less half a car's.
        extra_length,
        /// How well earlier passages match it.
        exemplar_weight,
        /// The share of those that it can no longer follow in comfort.
        infeasible_share,
        /// How far it is beside them.
        offset_from_exemplars,
        /// How far beside its kinematic path they lead in 2.4 s.
        exemplar_lateral_departure,
        /// How far ahead of that path they lead.
        exemplar_longitudinal_departure,
        /// What is left of the position error, across its heading.
        lateral_position_error,
        /// The same along its heading.
        longitudinal_position_error,
        /// The error that the wandering of its positions points to.
        measured_position_error,
        /// 1 if its statuses give an accuracy.
        states_position_error,
        /// 1 during a multipath jump.
        is_jumping,
        /// 1 if it sends its acceleration, 0 if not, and −1 if it is only sensed.
        measures_acceleration,
        /// 1 once it has been seen to move.
        has_moved,
        /// The time since it was last measured.
        status_age,
        /// How long past due its next status is.
        status_overdue,
        /// The time since it was first measured.
        track_age,
    }
}

features! {
    /// What the lights say of the two, and how their own motion alone has them meet.
    CourseFeatures {
        /// How long their outlines have been due to overlap if both drivers keep on.
        collision_course_duration,
        /// When they then do.
        time_to_collision_at_constant_manoeuvre,
        /// How much later the slower one reaches the conflict point than the faster, at constant speeds.
        arrival_time_difference,
        /// How far apart their lanes are by their receivers alone, without map matching.
        unmatched_lane_offset,
        /// 1 if a red light will stop one of them short of the conflict point.
        stops_for_red,
        /// 1 if one of them is running a red light.
        runs_red,
    }
}

features! {
    /// How one of them lies on the learned lanes, and where its predicted paths have it at the time of the conflict.
    ApproachFeatures {
        /// The position error of its receiver, before map matching.
        receiver_error,
        /// 1 if a sensor has corrected its position.
        is_sensor_corrected,
        /// The logarithm of the number of passages that the lanes rest on here.
        lane_support,
        /// How far map matching has moved it towards the other.
        lateral_correction,
        /// How usual it is to drive where it is, at its speed.
        lane_likelihood,
        /// The same for one lane towards the other.
        near_lane_likelihood,
        /// The same for one lane away from the other.
        far_lane_likelihood,
        /// The change of its acceleration over the last 0.6 s.
        jerk,
        /// To the conflict point.
        distance_to_conflict,
        /// How far past that point its predicted paths then have it, on average.
        expected_overshoot,
        /// The mean absolute deviation of that.
        overshoot_spread,
        /// The same across its way.
        lateral_spread,
        /// How much faster they then have it than it is now.
        expected_speed_change,
    }
}

/// Those that a model file of version 2 has weights for. They come first.
pub const FEATURES_OF_VERSION_2: usize =
    ContactFeatures::COUNT + PairFeatures::COUNT + 2 * VehicleFeatures::COUNT;
pub const FEATURES: usize = FEATURES_OF_VERSION_2 + CourseFeatures::COUNT + 2 * ApproachFeatures::COUNT;

/// The feature vector of one pair in one slot.
pub type Features = [f32; FEATURES];

/// In each array, the faster road user comes first.
pub struct NamedFeatures {
    pub contact: ContactFeatures,
    pub pair: PairFeatures,
    pub vehicles: [VehicleFeatures; 2],
    pub course: CourseFeatures,
    pub approaches: [ApproachFeatures; 2],
}

/// Whether the slower one stands. `features` come from [`NamedFeatures::vector`].
pub fn is_slower_standing(features: &Features) -> bool {
    features[FEATURES_OF_VERSION_2 - VehicleFeatures::COUNT + VehicleFeatures::index_of("speed")] == 0.0
}

/// Whether the faster one is to hit one that drives ahead of it.
pub fn is_catching_up(features: &Features) -> bool {
    features[ContactFeatures::index_of("impact_angle_cosine")] > 0.9 && !is_slower_standing(features)
}

impl NamedFeatures {
    pub fn vector(&self) -> Features {
        let Self { contact, pair, vehicles, course, approaches } = self;
        let (vehicles, approaches) = (
            vehicles.each_ref().map(VehicleFeatures::values),
            approaches.each_ref().map(ApproachFeatures::values),
        );
        let (mut features, mut filled) = ([0.0; FEATURES], 0);
        for group in [
            &contact.values()[..],
            &pair.values(),
            vehicles.as_flattened(),
            &course.values(),
            approaches.as_flattened(),
        ] {
            features[filled..][..group.len()].copy_from_slice(group);
            filled += group.len();
        }
        features
    }
}
