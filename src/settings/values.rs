//! Settings that are more than a number or a word.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use crate::input::quoted;

/// A socket address, or `off`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Address(pub Option<SocketAddr>);

impl TryFrom<String> for Address {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.trim() {
            text if text.is_empty() || text.eq_ignore_ascii_case("off") => Ok(Self(None)),
            text => numbered_zone(text).parse().map(|address| Self(Some(address))).map_err(
                |_| "give an IP address and a port, as in \"127.0.0.1:17100\" or \"[::1]:17100\", or \"off\"",
            ),
        }
    }
}

/// Puts the number of an interface in place of its name, as in `[fe80::1%eth0]:1516`.
fn numbered_zone(address: &str) -> String {
    let zone = address.split_once('%').and_then(|(_, rest)| rest.split_once(']')).map(|(zone, _)| zone);
    match zone.and_then(|zone| Some((zone, nix::net::if_::if_nametoindex(zone).ok()?))) {
        Some((zone, number)) => address.replace(&format!("%{zone}"), &format!("%{number}")),
        None => address.into(),
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.0.map_or("off".into(), |address| address.to_string())
    }
}

/// A WAVE service's id, which is written in hex.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Psid(pub u32);

impl TryFrom<String> for Psid {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        // TOML has already made a decimal number of an unquoted 0x8002.
        let parsed = text
            .to_lowercase()
            .strip_prefix("0x")
            .map_or_else(|| text.parse(), |hex| u32::from_str_radix(hex, 16));
        parsed.map(Self).map_err(|_| "give a number, as in \"0x8002\"")
    }
}

impl From<Psid> for String {
    fn from(psid: Psid) -> Self {
        format!("0x{:X}", psid.0)
    }
}

/// A list of networks or single addresses. One string may hold several, between commas.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "OneOrMany", into = "Vec<String>")]
pub struct Networks(Vec<IpNet>);

#[derive(Deserialize)]
#[serde(untagged, expecting = "give a list of networks, as in [\"192.0.2.0/24\"]")]
enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

impl Networks {
    pub fn loopback() -> Self {
        Self(vec![
            IpNet::new_assert(Ipv4Addr::new(127, 0, 0, 0).into(), 8),
            IpAddr::from(Ipv6Addr::LOCALHOST).into(),
        ])
    }

    /// An IPv4 sender counts as itself on a dual-stack socket too.
    pub fn contains(&self, address: IpAddr) -> bool {
        let address = address.to_canonical();
        self.0.iter().any(|network| network.contains(&address))
    }
}

impl TryFrom<OneOrMany> for Networks {
    type Error = String;

    fn try_from(given: OneOrMany) -> Result<Self, String> {
        let text = match given {
            OneOrMany::One(text) => text,
            OneOrMany::Many(list) => list.join(","),
        };
        let words = text.split([',', ' ', '[', ']', '"', '\'']).filter(|word| !word.is_empty());
        let parse = |word: &str| {
            word.parse().or_else(|_| word.parse::<IpAddr>().map(IpNet::from)).map_err(|_| {
                format!(
                    "{} is no network or address; write it as \"192.0.2.0/24\" or \"fe80::/10\"",
                    quoted(word)
                )
            })
        };
        match words.map(parse).collect::<Result<Vec<_>, _>>()? {
            networks if networks.is_empty() => Err("an empty list lets nobody send; name a network".into()),
            networks => Ok(Self(networks)),
        }
    }
}

impl From<Networks> for Vec<String> {
    fn from(networks: Networks) -> Self {
        networks.0.iter().map(IpNet::to_string).collect()
    }
}

impl Address {
    pub fn loopback(port: u16) -> Self {
        Self(Some(SocketAddr::new(Ipv4Addr::LOCALHOST.into(), port)))
    }
}
