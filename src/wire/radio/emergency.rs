//! Whether a BSM or a CAM says that it is an emergency vehicle's. Both say so in an optional part.

use super::reader::Reader;
use crate::wire::cursor::Parsed;

const SPECIAL_PART: i64 = 1;
const SUPPLEMENTAL_PART: i64 = 2;
/// Of a siren or a light bar.
const IN_USE: i64 = 2;
const EMERGENCY_CLASSES: std::ops::RangeInclusive<i64> = 60..=69;
/// Both standards' role. J2735 also has police, fire and ambulance.
const EMERGENCY: i64 = 6;
const AMERICAN_ROLES: [i64; 4] = [EMERGENCY, 12, 13, 14];

/// A second part that cannot be read says nothing.
pub fn in_bsm(body: &[u8], core_end: usize) -> bool {
    let mut says_so = false;
    let mut walk = |bits: &mut Reader| {
        let [_, has_parts, _] = bits.flags()?;
        bits.skip(core_end - 3)?;
        bits.skip_sequence_of(has_parts, 3, |bits| {
            let (id, mut part) = (bits.number(6)?, bits.open_type()?);
            says_so |= id == SPECIAL_PART && has_siren_or_lights(&mut part)?;
            says_so |= id == SUPPLEMENTAL_PART && has_class_or_role(&mut part)?;
            Ok(())
        })
    };
    let _ = walk(&mut Reader::new(body));
    says_so
}

fn has_siren_or_lights(bits: &mut Reader) -> Parsed<bool> {
    let [_, has_alerts, _, _] = bits.flags()?;
    // The alerts' own presence bits, and the right to send them.
    Ok(has_alerts && bits.skip(3 + 5).is_ok() && [bits.number(2)?, bits.number(3)?].contains(&IN_USE))
}

fn has_class_or_role(bits: &mut Reader) -> Parsed<bool> {
    let is_emergency_class = |bits: &mut Reader, is_present| {
        Ok(bits
            .optional(is_present, |bits| bits.number(8))?
            .is_some_and(|class| EMERGENCY_CLASSES.contains(&class)))
    };

    let [_, has_class, has_details, ..] = bits.flags::<11>()?;
    if is_emergency_class(bits, has_class)? {
        return Ok(true);
    } else if !has_details {
        return Ok(false);
    }
    let [_, has_class, has_role, ..] = bits.flags::<10>()?;
    Ok(is_emergency_class(bits, has_class)?
        || has_role && bits.extensible_enumerated(5)?.is_some_and(|role| AMERICAN_ROLES.contains(&role)))
}

/// The role is in the container that comes twice a second. `required_end` is the bit after the yaw rate.
pub fn in_cam(cam: &[u8], required_end: usize) -> bool {
    let role = |bits: &mut Reader| -> Parsed<Option<i64>> {
        bits.skip(65)?;
        let has_role = bits.flag()?;
        bits.skip(201 - 66)?;
        let [control, lane, steering, lateral, vertical, class, has_tolling] = bits.flags()?;
        bits.skip(required_end - 208)?;
        bits.skip_present([
            (control, 7),
            (lane, 4),
            (steering, 17),
            (lateral, 16),
            (vertical, 16),
            (class, 3),
        ])?;
        // A tolling zone's layout differs between editions.
        if has_role && !has_tolling { bits.extensible_enumerated(4) } else { Ok(None) }
    };
    role(&mut Reader::new(cam)) == Ok(Some(EMERGENCY))
}
