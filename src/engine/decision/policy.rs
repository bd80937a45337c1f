//! The decision itself, as a pure function.
//!
//! The first four rules come before the others. Each is given with when it applies, and its outcome:
//!
//! - `overpass`: the two are on the two levels of a learned overpass. No warning.
//! - `oncoming_lane_unknown`: they are oncoming, and their sideways errors add up to more than 2.6 m, so each may as
//!   well be in its own lane. No warning.
//! - `parked_alongside`: a long vehicle that has never moved says that it stands across the road, but its centre is
//!   in the next lane. No warning.
//! - `passing_clear`: one overtakes another, both keep straight on, and their positions are good enough to show the room
//!   between their sides. No warning.
//! - `collision_course`: two receivers that are good to 0.65 m have been on a collision course for 0.6 s, and it is
//!   the last moment to brake. The default threshold holds, however high the node's own stands.
//! - `standing_obstacle`: a driver heads straight for a standing vehicle, without braking or steering, and it is the
//!   last moment. A warning at the default threshold; with `collision_course`, at any.
//! - `slow_slots`: there are two slots a second or fewer, and a contact is likely. A warning.
//! - `red_light_runner`: one of two who cross is running a red, they have been on a collision course for 0.6 s, and
//!   the last moment is within 0.7 s. A warning at the default threshold.
//! - `late_detection`: two radios that cross at speed are on a collision course when first heard, and the last moment
//!   has come or gone. A warning at the default threshold.
//! - `close_crossing`: two radios cross at speed, neither driver brakes or steers, they will hit or miss by less than
//!   1.5 m, and it is the last moment. A warning at the default threshold.

use super::features::Features;
use super::network::Network;
use crate::types::ConflictClass;

/// Sensitivity moves the threshold by this much from end to end.
const SENSITIVITY_RANGE: f32 = 5.0;

/// The least score that starts a warning at this `engine.sensitivity`. It is 0 at the default.
pub fn threshold_at(sensitivity: f64) -> f32 {
    (0.5 - sensitivity as f32) * SENSITIVITY_RANGE
}

crate::types::labelled! {
    /// What can overrule the score. It is the `rule` label of `fogwarn_decisions_overruled_total`.
    Rule {
        /// No warning: the two are on the two levels of a learned overpass.
        Overpass,
        /// No warning: they are oncoming, and their receivers cannot tell one lane from the next.
        OncomingLaneUnknown,
        /// No warning: a long vehicle that has never moved says that it stands across the road, but its centre is in
        /// the next lane, where it may as well be parked along it.
        ParkedAlongside,
        /// No warning: one overtakes another, and their positions are good enough to show the room between their sides.
        PassingClear,
        /// A warning: two accurate receivers are on a steady collision course, at the last moment. The default
        /// threshold then holds, however high the node's own stands.
        CollisionCourse,
        /// A warning: a driver heads straight for a standing vehicle, at the last moment. The score counts as no less
        /// than the default threshold.
        StandingObstacle,
        /// A warning: slots are so far apart that a likely contact cannot be watched for another.
        SlowSlots,
        /// A warning: one of two who cross is running a red light, and will not give way. The score counts as no less than
        /// the default threshold from shortly before the last moment.
        RedLightRunner,
        /// A warning: two are on a collision course when they are first tracked, and the last moment has come or gone. Braking
        /// still takes force from the impact. The score counts as no less than the default threshold.
        LateDetection,
        /// A warning: two cross at speed with next to no room, and neither has reacted by the last moment. The score counts as
        /// no less than the default threshold.
        CloseCrossing,
    }
}

/// Which rules apply to a pair. `hazards/collision/conditions.rs` works them out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Conditions(u16);

impl Conditions {
    pub fn with(self, rule: Rule, applies: bool) -> Self {
        Self(self.0 | u16::from(applies) << rule as u8)
    }

    pub fn has(self, rule: Rule) -> bool {
        self.0 >> rule as u8 & 1 == 1
    }
}

/// All that is known of one pair in one slot.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub class: ConflictClass,
    pub features: Features,
    pub conditions: Conditions,
}

#[derive(Clone, Copy)]
pub struct Policy<'a> {
    /// For the evidence's class of conflict.
    pub urgency: &'a Network,
    pub threshold: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    pub warns: bool,
    /// The network's log-odds.
    pub score: f32,
    /// The reason, if that is not the score.
    pub overruled_by: Option<Rule>,
    /// It would warn at any threshold up to this. A rule makes it infinite.
    pub highest_threshold: f32,
}

pub fn decide(Evidence { features, conditions, .. }: &Evidence, policy: Policy) -> Decision {
    let score = policy.urgency.score(features);
    let verdict = |&rule: &Rule| match rule {
        _ if !conditions.has(rule) => None,
        Rule::Overpass | Rule::OncomingLaneUnknown | Rule::ParkedAlongside | Rule::PassingClear => {
            Some((rule, f32::NEG_INFINITY))
        }
        Rule::CollisionCourse if score < 0.0 => None,
        Rule::StandingObstacle if !conditions.has(Rule::CollisionCourse) => Some((rule, score.max(0.0))),
        Rule::RedLightRunner | Rule::LateDetection | Rule::CloseCrossing => Some((rule, score.max(0.0))),
        Rule::CollisionCourse | Rule::StandingObstacle | Rule::SlowSlots => Some((rule, f32::INFINITY)),
    };
    let (rule, highest_threshold) =
        Rule::ALL.iter().find_map(verdict).map_or((None, score), |(rule, up_to)| (Some(rule), up_to));

    let warns = highest_threshold >= policy.threshold;
    Decision {
        warns,
        score,
        overruled_by: rule.filter(|_| warns != (score >= policy.threshold)),
        highest_threshold,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::decision::features::FEATURES;

    fn decided(score: f32, threshold: f32, rules: &[Rule]) -> (bool, Option<Rule>) {
        let urgency = &Network::new(std::iter::repeat_n(0.0, Network::WEIGHTS - 1).chain([score]));
        let conditions = rules.iter().fold(Conditions::default(), |all, &rule| all.with(rule, true));
        let evidence = Evidence { class: ConflictClass::Vehicles, features: [0.0; FEATURES], conditions };
        let decision = decide(&evidence, Policy { urgency, threshold });
        (decision.warns, decision.overruled_by)
    }

    #[test]
    fn a_rule_is_named_only_where_it_changes_the_outcome() {
        assert_eq!(decided(1.0, 0.0, &[]), (true, None));
        assert_eq!(decided(1.0, 0.0, &[Rule::Overpass]), (false, Some(Rule::Overpass)));
        assert_eq!(decided(-1.0, 0.0, &[Rule::Overpass]), (false, None));
        assert_eq!(decided(1.0, 0.0, &[Rule::StandingObstacle]), (true, None));
        assert_eq!(decided(-9.0, 0.0, &[Rule::StandingObstacle]), (true, Some(Rule::StandingObstacle)));
    }

    #[test]
    fn a_collision_course_is_held_to_the_default_threshold_and_a_veto_comes_first() {
        assert_eq!(decided(0.1, 4.0, &[Rule::CollisionCourse]), (true, Some(Rule::CollisionCourse)));
        assert_eq!(decided(-0.1, 4.0, &[Rule::CollisionCourse]), (false, None));
        assert_eq!(decided(-9.0, 4.0, &[Rule::StandingObstacle]), (false, None));
        assert!(decided(-9.0, 4.0, &[Rule::StandingObstacle, Rule::CollisionCourse]).0);
        assert!(!decided(9.0, 0.0, &[Rule::StandingObstacle, Rule::ParkedAlongside]).0);
    }
}
