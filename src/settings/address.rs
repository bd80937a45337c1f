//! Addresses, as settings give them.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::{fmt, io};

use serde::{Deserialize, Serialize};

/// Linux's limit on the name of an interface.
const MAX_NAME: usize = 15;

/// An address and a port, or `off`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Address(pub Option<Endpoint>);

#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    at: SocketAddr,
    /// As in `[fe80::1%eth0]:1516`. The name is kept, because an interface that is made again has a new number.
    interface: Option<String>,
}

impl Address {
    pub fn loopback(port: u16) -> Self {
        Some(SocketAddr::new(Ipv4Addr::LOCALHOST.into(), port)).into()
    }
}

impl From<Option<SocketAddr>> for Address {
    fn from(at: Option<SocketAddr>) -> Self {
        Self(at.map(|at| Endpoint { at, interface: None }))
    }
}

impl TryFrom<String> for Address {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.trim() {
            text if text.is_empty() || text.eq_ignore_ascii_case("off") => Ok(Self(None)),
            text => Endpoint::parse(text).map(|endpoint| Self(Some(endpoint))).ok_or(
                "give an IP address and a port, as in \"127.0.0.1:17100\" or \"[::1]:17100\", or \"off\"",
            ),
        }
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.0.map_or("off".into(), |endpoint| endpoint.to_string())
    }
}

impl Endpoint {
    fn parse(text: &str) -> Option<Self> {
        if let Ok(at) = text.parse() {
            return Some(Self { at, interface: None });
        }
        let (ip, rest) = text.split_once('%')?;
        let (name, port) = rest.split_once(']')?;
        let is_name = (1..=MAX_NAME).contains(&name.len()) && name.chars().all(|c| c.is_ascii_graphic());
        let at = format!("{ip}]{port}").parse().ok().filter(|_| is_name)?;
        Some(Self { at, interface: Some(name.into()) })
    }

    pub fn ip(&self) -> IpAddr {
        self.at.ip()
    }

    pub fn port(&self) -> u16 {
        self.at.port()
    }

    /// With the number that its interface has now.
    pub fn resolve(&self) -> io::Result<SocketAddr> {
        let (Some(name), SocketAddr::V6(mut at)) = (&self.interface, self.at) else { return Ok(self.at) };
        let missing =
            |_| io::Error::new(io::ErrorKind::AddrNotAvailable, format!("there is no interface {name}"));
        at.set_scope_id(nix::net::if_::if_nametoindex(name.as_str()).map_err(missing)?);
        Ok(at.into())
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.interface {
            Some(name) => write!(f, "[{}%{name}]:{}", self.ip(), self.port()),
            None => self.at.fmt(f),
        }
    }
}
