//! The generated messages.

include!(concat!(env!("OUT_DIR"), "/fogwarn.v1.rs"));

/// The schema numbers them in the same order.
pub fn road_user(number: i32) -> crate::types::RoadUser {
    usize::try_from(number)
        .ok()
        .and_then(|index| crate::types::RoadUser::ALL.get(index).copied())
        .unwrap_or_default()
}
