//! Where a status came from, which is where its vehicle's warnings go.

use std::net::{IpAddr, SocketAddr};

super::label::labelled! {
    /// How a status reached the node.
    Transport {
        /// A UDP datagram.
        Udp = "udp",
        /// A TCP connection.
        Tcp = "tcp",
        /// A neighbouring node, through NATS.
        Fleet = "fleet",
    }
}

/// A sender: one socket of a bridge or a roadside unit. Many vehicles may share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Source {
    /// How it sends.
    pub transport: Transport,
    /// Its address and port.
    pub peer: SocketAddr,
    /// Which of the node's addresses it sends to, where a listener has several.
    pub(crate) local: Option<IpAddr>,
}

impl Source {
    /// The sender at `peer`.
    pub const fn new(transport: Transport, peer: SocketAddr) -> Self {
        Self { transport, peer, local: None }
    }

    /// The neighbour of this name. It has no address, so one is made of its name.
    pub(crate) fn neighbour(name: &str) -> Self {
        let hash = name.bytes().fold(0, |hash: u64, byte| super::Rng::new(hash ^ u64::from(byte)).next_u64());
        Self::new(Transport::Fleet, (std::net::Ipv6Addr::from_bits(hash.into()), 0).into())
    }

    pub(crate) fn is_neighbour(self) -> bool {
        self.transport == Transport::Fleet
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let peer = SocketAddr::new(self.peer.ip().to_canonical(), self.peer.port());
        write!(f, "{}://{peer}", self.transport)
    }
}
