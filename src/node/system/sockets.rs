//! Opens the listening sockets.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, UdpSocket};

use anyhow::{Result, anyhow};
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Socket, Type};
use tracing::warn;

use crate::settings::Address;

/// The default buffer kept 256 of a burst of 5,000 datagrams. This kept all.
const UDP_BUFFER: usize = 4 << 20;

/// Opens the socket of the setting `key`, unless that is off.
pub fn bind<S>(key: &str, address: Address, open: fn(SocketAddr) -> io::Result<S>) -> Result<Option<S>> {
    let Some(address) = address.0 else { return Ok(None) };
    open(address).map(Some).map_err(|error| {
        let advice = match error.kind() {
            io::ErrorKind::AddrInUse => "stop the program that uses this port, or change",
            io::ErrorKind::AddrNotAvailable => "this machine has no such address; change",
            _ => "check",
        };
        anyhow!("cannot listen on {address}: {error}; {advice} {key}")
    })
}

fn socket(address: SocketAddr, kind: Type) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), kind, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(false)?;
    }
    socket.set_nonblocking(true)?;
    Ok(socket)
}

pub fn udp(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = socket(address, Type::DGRAM)?;
    socket.set_recv_buffer_size(UDP_BUFFER)?;
    socket.set_send_buffer_size(UDP_BUFFER)?;
    setsockopt(&socket, sockopt::ReceiveTimestamp, &true)?;
    socket.bind(&address.into())?;
    // Linux gives twice what it grants.
    let granted = socket.recv_buffer_size()? / 2;
    if granted < UDP_BUFFER {
        warn!(
            "the UDP buffer is only {granted} bytes, so a burst can overflow it; set net.core.rmem_max to {UDP_BUFFER}"
        );
    }
    Ok(socket.into())
}

/// A socket on any port, which can send to `to`.
pub fn sender(to: SocketAddr) -> io::Result<UdpSocket> {
    let any: IpAddr = if to.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let socket = socket(to, Type::DGRAM)?;
    socket.bind(&SocketAddr::new(any, 0).into())?;
    Ok(socket.into())
}

pub fn tcp(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = socket(address, Type::STREAM)?;
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    Ok(socket.into())
}

/// Where the node listens. A port that was set to 0 shows the one that was chosen.
#[derive(Clone, Copy, Debug)]
pub struct Addresses {
    pub udp: Option<SocketAddr>,
    pub tcp: Option<SocketAddr>,
    pub radio: Option<SocketAddr>,
    pub http: Option<SocketAddr>,
}
