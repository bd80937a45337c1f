//! What a SPaT and a MAP share.

use crate::types::signals::JunctionId;
use crate::wire::cursor::Parsed;
use crate::wire::radio::common::skip_region;
use crate::wire::radio::reader::Reader;

pub fn junction_id(bits: &mut Reader) -> Parsed<JunctionId> {
    bits.sequence(|bits, [has_region]| {
        let region = bits.optional(has_region, |bits| bits.number(16))?;
        Ok(JunctionId::Radio { region: region.map(|region| region as u16), id: bits.number(16)? as u16 })
    })
}

pub fn skip_name(bits: &mut Reader, is_present: bool) -> Parsed<()> {
    bits.skip_sequence_of(is_present, 6, |bits| bits.skip(7))
}

pub fn skip_regions(bits: &mut Reader, is_present: bool) -> Parsed<()> {
    bits.skip_sequence_of(is_present, 2, skip_region)
}
