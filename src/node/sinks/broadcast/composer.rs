//! Makes the datagram that asks a roadside unit to broadcast a warning.

use super::messages::{self, Message};
use crate::engine::Alert;
use crate::settings::{BadSettings, Radio, Settings};
use crate::types::Rng;
use crate::wire::radio::etsi::tenth_microdegrees;
use crate::wire::radio::j2735::Rsa;
use crate::wire::radio::rsu::{self, Transmission};

pub struct Composer {
    radio: Radio,
    station: u32,
    /// By message.
    counts: [u8; Message::ALL.len()],
}

impl Composer {
    pub fn new(settings: &Settings) -> Result<Self, BadSettings> {
        let (radio, (latitude, longitude)) = (settings.radio.clone(), settings.required_position()?);
        let place = (tenth_microdegrees(latitude) as u64) << 32 ^ tenth_microdegrees(longitude) as u64;
        let station = radio.station_id.unwrap_or_else(|| Rng::new(place).next_u64() as u32);
        Ok(Self { radio, station, counts: Default::default() })
    }

    /// A J2735 message, or the whole request for a DENM.
    pub fn compose(&mut self, alert: &Alert, sequence: u16) -> Vec<u8> {
        let Self { radio, counts, .. } = self;
        let message = Message::of(alert);
        let count = &mut counts[message as usize];
        *count = (*count + 1) % 128;

        match message {
            Message::Ica => messages::ica(alert, *count, radio.intersection_id.unwrap_or(0)).write(),
            Message::Rsa => messages::rsa(alert, *count).write(),
            Message::Denm => {
                let permissions =
                    radio.denm_signed.then(|| messages::denm_permissions(alert, &radio.denm_permissions.0));
                rsu::cohda_request(&messages::denm(alert, self.station, sequence), permissions.as_deref())
            }
        }
    }

    /// As a datagram for the unit.
    pub fn wrap(&self, message: Message, payload: Vec<u8>) -> Vec<u8> {
        let (name, psid) = match message {
            Message::Ica => ("ICA", self.radio.ica_psid.0),
            Message::Rsa => ("RSA", Rsa::PSID),
            Message::Denm => return payload,
        };
        rsu::immediate_forward(
            &payload,
            Transmission { name, psid, channel: self.radio.ica_channel, signed: self.radio.ica_signed },
        )
    }
}
