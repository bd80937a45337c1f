//! Opens sockets.

use std::io;
use std::net::{IpAddr, SocketAddr, TcpListener, UdpSocket};

use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Socket, Type};
use tracing::warn;

/// The default buffer kept 256 of a burst of 5,000 datagrams. This kept all.
const UDP_BUFFER: usize = 4 << 20;

/// It can be bound to an address that the machine does not have yet.
fn listening(address: SocketAddr, kind: Type) -> io::Result<Socket> {
    let socket = socket(address, kind)?;
    setsockopt(&socket, sockopt::IpFreebind, &true)?;
    Ok(socket)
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
    let socket = listening(address, Type::DGRAM)?;
    socket.set_recv_buffer_size(UDP_BUFFER)?;
    socket.set_send_buffer_size(UDP_BUFFER)?;
    setsockopt(&socket, sockopt::ReceiveTimestamp, &true)?;
    // With several addresses, a reply must leave from the one that was sent to.
    match address.ip() {
        IpAddr::V4(ip) => setsockopt(&socket, sockopt::Ipv4PacketInfo, &ip.is_unspecified())?,
        IpAddr::V6(ip) => {
            setsockopt(&socket, sockopt::Ipv6RecvPacketInfo, &ip.to_canonical().is_unspecified())?
        }
    }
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

/// A socket that sends to `to`, and that gives an error once a datagram has not arrived there.
pub fn sender(to: SocketAddr) -> io::Result<UdpSocket> {
    let socket = socket(to, Type::DGRAM)?;
    setsockopt(&socket, sockopt::Ipv4RecvErr, &true)?;
    if to.is_ipv6() {
        setsockopt(&socket, sockopt::Ipv6RecvErr, &true)?;
    }
    socket.connect(&to.into())?;
    Ok(socket.into())
}

pub fn tcp(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = listening(address, Type::STREAM)?;
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    Ok(socket.into())
}
